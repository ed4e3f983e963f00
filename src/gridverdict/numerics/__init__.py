"""Arrays in, arrays out. Imports only NumPy and SciPy and touches no file."""
