# 50,176, 200,704 and 802,816 cells, for a cluster: snakemake --configfile config/full.yaml
mesh:
  scales: [1, 2, 4]
