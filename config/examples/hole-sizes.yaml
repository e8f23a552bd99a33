# The strength of quasi-isotropic IM7/8552 against the size of its hole, in 20 coupons.

output: results/hole-sizes

cell: {kind: hexagonal, fibre_diameter: 0.007, fibre_fraction: 0.573}

fibre: IM7
matrix: 8552

# NCAMP's report CAM-RP-2009-015; the fracture energies are those of NASA's CompDam.
datasheet:
  E_L: 162100
  E_T: 8960
  G_LT: 4690
  nu_LT: 0.316
  X_t: 2559
  X_c: 1731
  Y_t: 64.1
  Y_c: 286
  S_LT: 91.1
  G_Ic: 0.24
  G_IIc: 0.739
  G_Xt: 205
  G_Xc: 61

coupons:
  path: hole-sizes.csv
  ply_thickness: 0.183
