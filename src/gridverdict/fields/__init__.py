"""A solution's domain and fields, VTK files and quadrature."""
