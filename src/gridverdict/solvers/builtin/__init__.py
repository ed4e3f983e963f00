"""Steady incompressible flow, and the transport of a scalar, in two dimensions by finite elements."""
