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
  method: recommended
  # ω is infinite at a wall, and the value that stands for it in the first cell makes the scheme first order.
  formal_order: 1

validation:
  friction_factor:
    value: 0.018106
    uncertainty: 2%
    kind: experiment
    source: >-
      McKeon and others (2004), Friction factors for smooth pipe flow, J. Fluid Mech. 511, 41,
      doi:10.1017/S0022112004009796: the fit to the Princeton Superpipe data, 1/√f = 1.930 log(Re √f) − 0.537.
      Uncertainty assumed: single points of their Oregon data lie from 4.7% below the fit to 3.3% above

report:
  title: Turbulent pipe flow at Re 100,000
