# Sod's shock tube on rhoCentralFoam, against the exact solution: what shocks do to the order of accuracy.
# Cost: about 25 s on one core.
name: shock

solver:
  kind: openfoam
  case: config/case
  prepare: [setFields]

mesh:
  kind: blockmesh
  levels: 3
  ratio: 2
  base: coarse

quantities:
  shock_position: {kind: shock_position, field: p, start: [0.75, 0.05, 0.05], end: [0.95, 0.05, 0.05], coordinate: x}
  # Mean absolute errors. A captured shock is first order, whatever the scheme's order in smooth flow.
  velocity_l1: {kind: python, file: config/sod.py, function: velocity_error}
  # The density also jumps at the contact, which a second-order scheme smears over a width that goes as h^(2/3).
  density_l1: {kind: python, file: config/sod.py, function: density_error, formal_order: 0.667}

analysis:
  method: recommended
  formal_order: 1

validation:
  shock_position:
    value: 0.850431146
    uncertainty: 0
    kind: exact
    source: >-
      Sod (1978), A survey of several finite difference methods for systems of nonlinear hyperbolic conservation
      laws, J. Comput. Phys. 27, 1, doi:10.1016/0021-9991(78)90023-2: the exact solution of his problem
  velocity_l1:
    value: 0
    uncertainty: 0
    kind: exact
    source: >-
      Sod (1978), A survey of several finite difference methods for systems of nonlinear hyperbolic conservation
      laws, J. Comput. Phys. 27, 1, doi:10.1016/0021-9991(78)90023-2: the exact solution of his problem
  density_l1:
    value: 0
    uncertainty: 0
    kind: exact
    source: >-
      Sod (1978), A survey of several finite difference methods for systems of nonlinear hyperbolic conservation
      laws, J. Comput. Phys. 27, 1, doi:10.1016/0021-9991(78)90023-2: the exact solution of his problem

report:
  title: Sod's shock tube
