"""Solving a copy of the user's OpenFOAM case."""
