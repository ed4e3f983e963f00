usage:
  mandatory-flags:
    desc: >-
      Install the gridverdict package beside Snakemake first, with `pip install .` in a clone.
      The rules use the solver that is installed on the machine, so they declare no conda environment.
    flags: --keep-going --rerun-triggers mtime
  software-stack-deployment:
    conda: false
    apptainer: false
    apptainer+conda: false
  report: true
