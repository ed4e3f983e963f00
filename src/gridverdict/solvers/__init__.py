"""OpenFOAM, any solver behind a command, and the built-in solver."""
