# Six open-hole coupons of IM7/977-3 that AFRL tested. The ply, its energies, the tests and NASA's
# predictions are from Wang, Pineda, Ranatunga and Smeltzer (2015), NTRS 20160006279, tables I and II.

output: results/afrl

# The source gives no fibre fraction, so 0.65 is assumed.
cell: {kind: hexagonal, fibre_diameter: 0.007, fibre_fraction: 0.65}

fibre: IM7
matrix: 977-3

datasheet:
  E_L: 164000
  E_T: 8980
  G_LT: 5020
  nu_LT: 0.32
  X_t: 2900
  X_c: 1680
  Y_t: 100
  Y_c: 247
  S_LT: 80
  G_Ic: 0.256
  G_IIc: 1.156
  G_Xt: 81.5
  G_Xc: 24.5

# The two quasi-isotropic coupons set G_Xt and G_Xc, and the other four are predicted.
coupons:
  path: afrl.csv
  ply_thickness: 0.127
  reference_label: NASA (Wang et al. 2015)
  fit: true  # false predicts all six from the energies above
