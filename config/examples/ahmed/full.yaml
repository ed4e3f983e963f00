# For a cluster: snakemake --configfile config/full.yaml
solver:
  entries:
    system/controlDict: {endTime: 3000}
mesh:
  scales: [1.5, 2.25, 3.5]
