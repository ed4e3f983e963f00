# The lid-driven cavity at Re 100 on OpenFOAM, on 32², 64² and 128² cells.
# README.md in this folder explains the keys. Paths start at the study folder.
name: cavity

solver:
  kind: openfoam
  case: config/case

mesh:
  kind: blockmesh
  levels: 3
  ratio: 2

quantities:
  u_min: {kind: line_minimum, field: U, component: x, start: [0.5, 0], end: [0.5, 1], unit: m/s}
  vortex_x: {kind: vortex_centre, near: [0.6, 0.7], coordinate: x, unit: m}
  vortex_y: {kind: vortex_centre, near: [0.6, 0.7], coordinate: y, unit: m}
  kinetic_energy: {kind: kinetic_energy, unit: m²/s²}
  u_centreline: {kind: line_profile, field: U, component: x, start: [0.5, 0.02], end: [0.5, 0.98], samples: 49, unit: m/s}

validation:
  u_min: {value: -0.2140424, kind: computation, source: "Botella and Peyret, Computers & Fluids 27 (1998) 421"}

report:
  title: Lid-driven cavity at Re 100
