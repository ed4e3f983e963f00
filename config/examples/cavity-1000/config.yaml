# The lid-driven cavity at Re 1000, against a spectral solution.
# Cost: about 50 s on one core.
name: cavity-1000

solver:
  kind: openfoam
  case: config/case

mesh:
  kind: blockmesh
  levels: 3
  ratio: 2

quantities:
  u_min: {kind: line_minimum, field: U, component: x, start: [0.5, 0], end: [0.5, 1], unit: m/s}
  v_min: {kind: line_minimum, field: U, component: y, start: [0, 0.5], end: [1, 0.5], unit: m/s}
  v_max: {kind: line_maximum, field: U, component: y, start: [0, 0.5], end: [1, 0.5], unit: m/s}
  vortex_x: {kind: vortex_centre, near: [0.5, 0.55], coordinate: x, unit: m}
  vortex_y: {kind: vortex_centre, near: [0.5, 0.55], coordinate: y, unit: m}
  u_centreline:
    kind: line_profile
    field: U
    component: x
    start: [0.5, 0]
    end: [0.5, 1]
    coordinate: y
    positions: [0.0547, 0.0625, 0.0703, 0.1016, 0.1719, 0.2813, 0.4531, 0.5000, 0.6172, 0.7344, 0.8516, 0.9531, 0.9609, 0.9688, 0.9766]
    unit: m/s
  v_centreline:
    kind: line_profile
    field: U
    component: y
    start: [0, 0.5]
    end: [1, 0.5]
    coordinate: x
    positions: [0.0625, 0.0703, 0.0781, 0.0938, 0.1563, 0.2266, 0.2344, 0.5000, 0.8047, 0.8594, 0.9063, 0.9453, 0.9531, 0.9609, 0.9688]
    unit: m/s

analysis:
  method: recommended

validation:
  u_min:
    value: -0.3885698
    uncertainty: 1e-6
    kind: computation
    source: >-
      Botella and Peyret (1998), Benchmark spectral results on the lid-driven cavity flow, Computers & Fluids
      27, 421, doi:10.1016/S0045-7930(98)00002-4. Uncertainty assumed: they print seven decimals, and copies
      differ by 2e-7
  v_min:
    value: -0.5270771
    uncertainty: 1e-6
    kind: computation
    source: >-
      Botella and Peyret (1998), Benchmark spectral results on the lid-driven cavity flow, Computers & Fluids
      27, 421, doi:10.1016/S0045-7930(98)00002-4. Uncertainty assumed: they print seven decimals, and copies
      differ by 2e-7
  v_max:
    value: 0.3769447
    uncertainty: 1e-6
    kind: computation
    source: >-
      Botella and Peyret (1998), Benchmark spectral results on the lid-driven cavity flow, Computers & Fluids
      27, 421, doi:10.1016/S0045-7930(98)00002-4. Uncertainty assumed: they print seven decimals, and copies
      differ by 2e-7
  vortex_x:
    value: 0.5308
    uncertainty: 5e-5
    kind: computation
    source: >-
      Botella and Peyret (1998), Benchmark spectral results on the lid-driven cavity flow, Computers & Fluids
      27, 421, doi:10.1016/S0045-7930(98)00002-4. Uncertainty assumed: their rounding
  vortex_y:
    value: 0.5652
    uncertainty: 5e-5
    kind: computation
    source: >-
      Botella and Peyret (1998), Benchmark spectral results on the lid-driven cavity flow, Computers & Fluids
      27, 421, doi:10.1016/S0045-7930(98)00002-4. Uncertainty assumed: their rounding
  u_centreline:
    file: config/u_centreline.csv
    uncertainty: 1e-6
    kind: computation
    source: >-
      Botella and Peyret (1998), Benchmark spectral results on the lid-driven cavity flow, Computers & Fluids
      27, 421, doi:10.1016/S0045-7930(98)00002-4. Uncertainty assumed: they print seven decimals, and copies
      differ by 2e-7
  v_centreline:
    file: config/v_centreline.csv
    uncertainty: 1e-6
    kind: computation
    source: >-
      Botella and Peyret (1998), Benchmark spectral results on the lid-driven cavity flow, Computers & Fluids
      27, 421, doi:10.1016/S0045-7930(98)00002-4. Uncertainty assumed: they print seven decimals, and copies
      differ by 2e-7

report:
  title: Lid-driven cavity at Re 1000
