# Fully developed turbulent pipe flow at Re 100,000 with k-ω SST, against the measured friction factor.
# Cost: about 35 s on one core.
name: pipe

solver:
  kind: openfoam
  case: config/case
  stop: quantities

mesh:
  kind: blockmesh
  levels: 3
  ratio: 2

quantities:
  # Darcy's f = 8 τ / (ρ U²): a force coefficient on a quarter of the wall's area, which is 0.16 by 0.01.
  friction_factor:
    {kind: force_coefficient, patch: wall, direction: [1, 0, 0], reference_velocity: 1, reference_area: 0.0004}

analysis:
  # ω is infinite at a wall, and the value that stands for it in the first cell makes the scheme first order.
  formal_order: 1

validation:
  friction_factor:
    value: 0.018106
    uncertainty: 2%
    kind: experiment
    source: >-
      McKeon, Swanson, Zagarola, Donnelly and Smits, J. Fluid Mech. 511 (2004) 41: the fit to the Princeton
      Superpipe data, 1/√f = 1.930 log(Re √f) − 0.537. Uncertainty assumed

report:
  title: Turbulent pipe flow at Re 100,000
