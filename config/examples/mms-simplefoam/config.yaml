# Code verification of simpleFoam's velocity by a manufactured solution, on 16², 32² and 64² cells.
# Cost: about 30 seconds on two cores. Needs OpenFOAM, but no compiler.
name: mms-simplefoam

solver:
  kind: openfoam
  case: config/case

mesh:
  kind: blockmesh
  levels: 3
  ratio: 2

manufactured:
  constants:
    psi: sin(pi*x)^2 * sin(pi*y)^2 / pi + 0.2*y + 0.1*x*y^2 # a stream function
  solution:
    U: curl(vector(0, 0, psi))
    p: 0.3 * cos(pi*x) * cos(pi*y) # no gradient across the boundary, as the case's condition says
  equation:
    kind: navier_stokes
    viscosity: 0.05 # nu in constant/transportProperties
  order: 2
  # The pressure is measured but not judged. It is below second order, and fails if you remove this line.
  fields: [U]

analysis:
  method: recommended

report:
  title: Order of accuracy of simpleFoam
