# The lid-driven cavity at Re 100, against spectral and extrapolated solutions.
# Cost: about 25 s on one core.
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
  v_min: {kind: line_minimum, field: U, component: y, start: [0, 0.5], end: [1, 0.5], unit: m/s}
  v_max: {kind: line_maximum, field: U, component: y, start: [0, 0.5], end: [1, 0.5], unit: m/s}
  vortex_x: {kind: vortex_centre, near: [0.6, 0.7], coordinate: x, unit: m}
  vortex_y: {kind: vortex_centre, near: [0.6, 0.7], coordinate: y, unit: m}
  kinetic_energy: {kind: kinetic_energy, unit: m²/s²}
  u_centreline:
    {kind: line_profile, field: U, component: x, start: [0.5, 0.03125], end: [0.5, 0.96875], samples: 31, coordinate: y, unit: m/s}
  v_centreline:
    {kind: line_profile, field: U, component: y, start: [0.03125, 0.5], end: [0.96875, 0.5], samples: 31, coordinate: x, unit: m/s}

analysis:
  method: recommended

validation:
  u_min:
    value: -0.2140424
    uncertainty: 1e-6
    kind: computation
    source: >-
      Botella and Peyret (1998), Benchmark spectral results on the lid-driven cavity flow, Computers & Fluids
      27, 421, doi:10.1016/S0045-7930(98)00002-4. Uncertainty assumed: Marchi, Suero and Araki (2009) differ by
      7e-7
  v_min:
    value: -0.253804
    uncertainty: 1.1e-5
    kind: computation
    source: >-
      Marchi, Suero and Araki (2009), The lid-driven square cavity flow: numerical solution with a 1024 x 1024
      grid, J. Braz. Soc. Mech. Sci. & Eng. 31, 186, doi:10.1590/S1678-58782009000300004. The uncertainty is
      their own estimate
  v_max:
    value: 0.179572814
    uncertainty: 2.7e-8
    kind: computation
    source: >-
      Marchi, Suero and Araki (2009), The lid-driven square cavity flow: numerical solution with a 1024 x 1024
      grid, J. Braz. Soc. Mech. Sci. & Eng. 31, 186, doi:10.1590/S1678-58782009000300004. The uncertainty is
      their own estimate
  vortex_x:
    value: 0.6172
    uncertainty: 0.004
    kind: computation
    source: >-
      Ghia, Ghia and Shin (1982), High-Re solutions for incompressible flow using the Navier-Stokes equations
      and a multigrid method, J. Comput. Phys. 48, 387, doi:10.1016/0021-9991(82)90058-4. Uncertainty assumed:
      half of their grid's spacing, without their own grid error
  vortex_y:
    value: 0.7344
    uncertainty: 0.004
    kind: computation
    source: >-
      Ghia, Ghia and Shin (1982), High-Re solutions for incompressible flow using the Navier-Stokes equations
      and a multigrid method, J. Comput. Phys. 48, 387, doi:10.1016/0021-9991(82)90058-4. Uncertainty assumed:
      half of their grid's spacing, without their own grid error
  u_centreline:
    file: config/u_centreline.csv
    kind: computation
    source: >-
      Marchi, Suero and Araki (2009), The lid-driven square cavity flow: numerical solution with a 1024 x 1024
      grid, J. Braz. Soc. Mech. Sci. & Eng. 31, 186, doi:10.1590/S1678-58782009000300004. The uncertainty is
      their own estimate
  v_centreline:
    file: config/v_centreline.csv
    kind: computation
    source: >-
      Marchi, Suero and Araki (2009), The lid-driven square cavity flow: numerical solution with a 1024 x 1024
      grid, J. Braz. Soc. Mech. Sci. & Eng. 31, 186, doi:10.1590/S1678-58782009000300004. The uncertainty is
      their own estimate

report:
  title: Lid-driven cavity at Re 100
