# Steady flow round a cylinder in a channel at Re 20: case 2D-1 of Schäfer and Turek (1996).
# README.md in this folder explains the keys. Paths start at the study folder.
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

validation:
  drag: {value: 5.57953523384, kind: computation, source: Nabh (1998)}
  lift: {value: 0.010618948146, kind: computation, source: Nabh (1998)}
  pressure_difference: {value: 0.11752016697, kind: computation, source: Nabh (1998)}

report:
  title: Cylinder in a channel at Re 20
