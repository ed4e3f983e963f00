# Laminar flow over a backward-facing step at Re 300, against Armaly's experiment.
# Cost: about 40 s on one core.
# Above Re 400 the measured flow is three-dimensional, and no 2-D case should be compared with it.
name: step

solver:
  kind: openfoam
  case: config/case

mesh:
  kind: blockmesh
  levels: 3
  ratio: 2

quantities:
  reattachment: {kind: reattachment_point, patch: floor, unit: step heights}

analysis:
  method: recommended

validation:
  reattachment:
    value: 6.61
    uncertainty: 0.05
    kind: experiment
    source: >-
      Armaly and others (1983), Experimental and theoretical investigation of backward-facing step flow, J.
      Fluid Mech. 127, 473, doi:10.1017/S0022112083002839; read from their figure. Uncertainty assumed: the
      error of that reading alone, since they state none

report:
  title: Backward-facing step at Re 300
