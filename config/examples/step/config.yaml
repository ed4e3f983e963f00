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

validation:
  reattachment:
    value: 6.61
    uncertainty: 0.2
    kind: experiment
    source: >-
      Armaly, Durst, Pereira and Schönung, J. Fluid Mech. 127 (1983) 473, read from their figure. They state no
      uncertainty; ours is assumed, and is the largest difference between readings of that figure

report:
  title: Backward-facing step at Re 300
