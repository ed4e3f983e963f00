"""The jobs. This is the only package that knows Snakemake."""
