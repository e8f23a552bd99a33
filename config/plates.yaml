# The plates that judge the two-scale model, beside the paper's own: `snakemake plates`.
# They were fixed before the macro crack was tuned, and it must not be tuned on them.

plate:
  variants:
    wide: {width: 600, height: 400, hole_radius: 50}
    tall: {width: 300, height: 700, hole_radius: 56, fibre_fraction: 0.6}
    large-hole: {width: 550, height: 550, hole_radius: 125, fracture_energy: 90}
    few-fibres: {width: 450, height: 450, hole_radius: 38, fibre_fraction: 0.3, fracture_energy: 30}
    small: {width: 350, height: 350, hole_radius: 44, fibre_fraction: 0.55, fracture_energy: 60}
    brittle: {width: 600, height: 500, hole_radius: 88, fibre_fraction: 0.45, brittle: true}
