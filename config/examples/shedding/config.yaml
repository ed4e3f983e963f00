# Vortex shedding from a cylinder at Re 100, refined in space and in time, against the measured Strouhal number.
# Cost: about 8 minutes on one core.
name: shedding

solver:
  kind: openfoam
  case: config/case

mesh:
  kind: blockmesh
  levels: 3
  ratio: 1.5

time: {refinement: separate, level: coarse, tighter_run: true}

quantities:
  strouhal:
    {kind: force_coefficient, patch: cylinder, direction: [0, 1], reference_velocity: 1, reference_length: 1,
     statistic: {kind: strouhal, length: 1, velocity: 1}}
  mean_drag:
    {kind: force_coefficient, patch: cylinder, direction: [1, 0], reference_velocity: 1, reference_length: 1,
     statistic: mean}
  lift_amplitude:
    {kind: force_coefficient, patch: cylinder, direction: [0, 1], reference_velocity: 1, reference_length: 1,
     statistic: amplitude}

analysis:
  method: recommended

validation:
  strouhal:
    value: 0.1643
    uncertainty: 1%
    kind: experiment
    source: >-
      Williamson (1989), Oblique and parallel modes of vortex shedding in the wake of a circular cylinder at low
      Reynolds numbers, J. Fluid Mech. 206, 579, doi:10.1017/S0022112089002429: his fit to measurements, at Re
      100. Uncertainty assumed: published fits span 0.1643 to 0.1666
  mean_drag:
    value: 1.325
    uncertainty: 0.025
    kind: computation
    source: >-
      Posdziech and Grundmann (2007), A systematic approach to the numerical calculation of fundamental
      quantities of the two-dimensional flow over a circular cylinder, J. Fluids Struct. 23, 479,
      doi:10.1016/j.jfluidstructs.2006.09.004. Uncertainty assumed: as far as the furthest of nine published
      computations, which span 1.314 to 1.35
  lift_amplitude:
    value: 0.332
    uncertainty: 0.017
    kind: computation
    source: >-
      Park, Kwon and Choi (1998), Numerical solutions of flow past a circular cylinder at Reynolds numbers up to
      160, KSME Int. J. 12, 1200, doi:10.1007/BF02942594. Uncertainty assumed: as far as the furthest of three
      published computations, which span 0.315 to 0.332

report:
  title: Vortex shedding from a cylinder at Re 100
