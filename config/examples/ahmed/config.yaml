# The Ahmed body with a 25° slant, on snappyHexMesh with k-ω SST, against measured drag and wake profiles.
# Cost: about 11 minutes on one core.
# Half of the body is meshed, without its stilts. make_body.py writes the surface.
# For a cluster, full.yaml has finer meshes: `snakemake --configfile config/full.yaml`.
name: ahmed

solver:
  kind: openfoam
  case: config/case

mesh:
  kind: snappy
  levels: 3
  ratio: 1.5
  # The wall cells shrink with the rest, and stay in the logarithmic layer.
  layers: shrink

quantities:
  drag: {kind: force_coefficient, patch: body, direction: [1, 0, 0], reference_velocity: 40, reference_area: 0.056016}
  lift: {kind: force_coefficient, patch: body, direction: [0, 0, 1], reference_velocity: 40, reference_area: 0.056016}
  wake_88:
    {kind: line_profile, field: U, component: x, start: [0.088, 0, 0.028], end: [0.088, 0, 0.428], samples: 41, coordinate: z, unit: m/s}
  wake_238:
    {kind: line_profile, field: U, component: x, start: [0.238, 0, 0.028], end: [0.238, 0, 0.428], samples: 41, coordinate: z, unit: m/s}

analysis:
  method: recommended

validation:
  drag:
    value: 0.299
    uncertainty: 5%
    # Without this, a band as wide as the drag itself would agree with any measurement.
    required_accuracy: 10%
    kind: experiment
    source: >-
      Meile and others (2011), Experiments and numerical simulations on the aerodynamics of the Ahmed body, CFD
      Letters 3, 32; with stilts. Uncertainty assumed: Ahmed, Ramm and Faltin (SAE 840300, 1984) measured 5%
      less, at Re 4.3 million
  lift:
    value: 0.345
    uncertainty: 5%
    kind: experiment
    source: >-
      Meile and others (2011), Experiments and numerical simulations on the aerodynamics of the Ahmed body, CFD
      Letters 3, 32; with stilts. Uncertainty assumed as for the drag, since we know no second measurement
  wake_88:
    file: config/wake_88.csv
    uncertainty: 1
    kind: experiment
    source: >-
      Lienhart and Becker (2003), Flow and turbulence structure in the wake of a simplified car model, SAE
      2003-01-0656, doi:10.4271/2003-01-0656. Their body stands on stilts and blocks 4% of the tunnel.
      Uncertainty assumed: 2.5% of the free stream
  wake_238:
    file: config/wake_238.csv
    uncertainty: 1
    kind: experiment
    source: >-
      Lienhart and Becker (2003), Flow and turbulence structure in the wake of a simplified car model, SAE
      2003-01-0656, doi:10.4271/2003-01-0656. Their body stands on stilts and blocks 4% of the tunnel.
      Uncertainty assumed: 2.5% of the free stream

report:
  title: Ahmed body with a 25° slant
