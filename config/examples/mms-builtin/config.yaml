# Code verification of the built-in solver's Navier–Stokes equations by a manufactured solution.
# Cost: about 40 seconds on two cores. Needs no OpenFOAM.
name: mms-builtin

solver:
  kind: builtin
  viscosity: 0.1

mesh:
  kind: refine
  file: config/square.msh
  scales: [16, 8, 4, 2]

manufactured:
  constants:
    psi: y + 0.3*sin(pi*x + 0.4) * cos(2*y) # a stream function, so that the velocity has no divergence
  solution:
    U: curl(vector(0, 0, psi))
    p: cos(3*x) * exp(y)
  equation:
    kind: navier_stokes
    viscosity: 0.1
  order: {U: 3, p: 2} # of quadratic and linear elements

analysis:
  method: recommended

report:
  title: Order of accuracy of the built-in solver
