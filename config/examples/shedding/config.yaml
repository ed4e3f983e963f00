# Vortex shedding from a cylinder at Re 100, refined in space and in time, against the measured Strouhal number.
# Cost: about 5 minutes on one core.
name: shedding

solver:
  kind: openfoam
  case: config/case

mesh:
  kind: blockmesh
  levels: 3
  ratio: 1.5

time: {refinement: separate, level: coarse}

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

validation:
  strouhal:
    value: 0.1643
    uncertainty: 1%
    kind: experiment
    source: >-
      Williamson, J. Fluid Mech. 206 (1989) 579: his fit to measurements, at Re 100. Uncertainty assumed; published
      fits span 0.1643 to 0.1666
  mean_drag:
    value: 1.325
    uncertainty: 0.02
    kind: computation
    source: >-
      Posdziech and Grundmann's computation. Uncertainty assumed: nine published computations span 1.314 to 1.35
  lift_amplitude:
    value: 0.332
    uncertainty: 0.017
    kind: computation
    source: "Park, Kwon and Choi (1998). Uncertainty assumed: three published computations span 0.315 to 0.332"

report:
  title: Vortex shedding from a cylinder at Re 100
