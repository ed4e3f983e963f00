# Steady flow round a cylinder in a channel at Re 20 (DFG 2D-1), on the built-in solver.
# Cost: about 30 s on one core, without OpenFOAM.
name: cylinder

solver:
  kind: builtin
  viscosity: 1e-3
  boundaries:
    inlet: {kind: parabolic, mean_velocity: 0.2}
    outlet: {kind: outflow}
    walls: {kind: wall}
    cylinder: {kind: wall}

mesh:
  kind: refine
  file: config/cylinder.msh
  levels: 3
  ratio: 2
  snap:
    cylinder: {kind: circle, centre: [0.2, 0.2], radius: 0.05}

quantities:
  drag: {kind: force_coefficient, patch: cylinder, direction: [1, 0], reference_velocity: 0.2, reference_length: 0.1}
  lift: {kind: force_coefficient, patch: cylinder, direction: [0, 1], reference_velocity: 0.2, reference_length: 0.1}
  pressure_difference: {kind: probe_difference, field: p, points: [[0.15, 0.2], [0.25, 0.2]], unit: m²/s²}

analysis:
  method: recommended

validation:
  # Case 2D-1 of Schäfer and Turek (1996), Benchmark computations of laminar flow around a cylinder,
  # doi:10.1007/978-3-322-89849-4_39.
  drag: {value: 5.57953523384, uncertainty: 1e-7, kind: computation,
    source: "Nabh (1998), On high order methods for the stationary incompressible Navier-Stokes equations,
      University of Heidelberg. Uncertainty assumed: published values of the lift differ by 1e-8"}
  lift: {value: 0.010618948146, uncertainty: 1e-7, kind: computation,
    source: "Nabh (1998), On high order methods for the stationary incompressible Navier-Stokes equations,
      University of Heidelberg. Uncertainty assumed: published values of the lift differ by 1e-8"}
  pressure_difference: {value: 0.11752016697, uncertainty: 1e-7, kind: computation,
    source: "Nabh (1998), On high order methods for the stationary incompressible Navier-Stokes equations,
      University of Heidelberg. Uncertainty assumed: published values of the lift differ by 1e-8"}

report:
  title: Cylinder in a channel at Re 20
