# A study of a few seconds that runs every rule: `snakemake --cores 2 --directory .test`.
name: cavity

solver:
  kind: builtin
  viscosity: 0.1
  boundaries:
    lid: {kind: velocity, velocity: [1, 0]}
    walls: {kind: wall}

mesh:
  kind: refine
  file: config/square.msh
  scales: [2, 4, 8]

quantities:
  u_centre: {kind: probe, field: U, component: x, point: [0.5, 0.5]}

report:
  formats: [html]
  plots: false
  pictures: false
