"""Steady incompressible flow in two dimensions, by finite elements."""
