# Steady flow round a cylinder in a channel at Re 20 (DFG 2D-1), on OpenFOAM.
# Cost: about 45 s on one core.
name: cylinder-openfoam

solver:
  kind: openfoam
  case: config/case

mesh:
  kind: blockmesh
  levels: 3
  ratio: 2
  base: coarse

quantities:
  drag: {kind: force_coefficient, patch: cylinder, direction: [1, 0], reference_velocity: 0.2, reference_length: 0.1}
  lift: {kind: force_coefficient, patch: cylinder, direction: [0, 1], reference_velocity: 0.2, reference_length: 0.1}
  pressure_difference: {kind: probe_difference, field: p, points: [[0.15, 0.2], [0.25, 0.2]], unit: m²/s²}

analysis:
  method: recommended

validation:
  drag:
    value: 5.57953523384
    uncertainty: 1e-7
    kind: computation
    source: >-
      Nabh (1998), On high order methods for the stationary incompressible Navier-Stokes equations, University
      of Heidelberg; case 2D-1 of Schäfer and Turek (1996), Benchmark computations of laminar flow around a
      cylinder, doi:10.1007/978-3-322-89849-4_39. Uncertainty assumed: the published values of the lift differ
      by 1e-8
  lift:
    value: 0.010618948146
    uncertainty: 1e-7
    kind: computation
    source: >-
      Nabh (1998), On high order methods for the stationary incompressible Navier-Stokes equations, University
      of Heidelberg; case 2D-1 of Schäfer and Turek (1996), Benchmark computations of laminar flow around a
      cylinder, doi:10.1007/978-3-322-89849-4_39. Uncertainty assumed: the published values of the lift differ
      by 1e-8
  pressure_difference:
    value: 0.11752016697
    uncertainty: 1e-7
    kind: computation
    source: >-
      Nabh (1998), On high order methods for the stationary incompressible Navier-Stokes equations, University
      of Heidelberg; case 2D-1 of Schäfer and Turek (1996), Benchmark computations of laminar flow around a
      cylinder, doi:10.1007/978-3-322-89849-4_39. Uncertainty assumed: the published values of the lift differ
      by 1e-8

report:
  title: Cylinder in a channel at Re 20, on OpenFOAM
