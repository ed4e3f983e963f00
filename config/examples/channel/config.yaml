# Laminar flow in a plane channel at Re 10, against the exact solution.
# Cost: about 20 s on one core.
# The inflow is uniform, and by x = 4 it is a parabola. From there to x = 6 the pressure falls by
# 12 nu U L / H² = 24 nu U, and u = 6 U y (1 - y).
name: channel

solver:
  kind: openfoam
  case: config/case

mesh:
  kind: blockmesh
  levels: 3
  ratio: 2

quantities:
  pressure_drop: {kind: probe_difference, field: p, points: [[4, 0.5], [6, 0.5]], unit: m²/s²}
  u_centre: {kind: probe, field: U, component: x, point: [5, 0.5], unit: m/s}
  u_profile: {kind: line_profile, field: U, component: x, start: [5, 0.1], end: [5, 0.9], samples: 9, coordinate: y, unit: m/s}

analysis:
  method: recommended

validation:
  pressure_drop: {value: 2.4, uncertainty: 0, kind: exact, source: Plane Poiseuille flow}
  u_centre: {value: 1.5, uncertainty: 0, kind: exact, source: Plane Poiseuille flow}
  u_profile:
    points: [[0.1, 0.54], [0.2, 0.96], [0.3, 1.26], [0.4, 1.44], [0.5, 1.5], [0.6, 1.44], [0.7, 1.26], [0.8, 0.96], [0.9, 0.54]]
    uncertainty: 0
    kind: exact
    source: Plane Poiseuille flow

# To carry uncertain inputs through to the quantities, remove the # signs. The pressure drop's relative standard
# deviation should be sqrt(2² + 3²) = 3.6%.
# inputs:
#   viscosity: {file: constant/transportProperties, entry: nu, mean: 0.1, std: 2%}
#   inflow: {file: 0/U, entry: "boundaryField/inlet/value[0]", mean: 1, std: 3%}

report:
  title: Laminar channel at Re 10
