"""Manufactured and exact solutions: deriving their sources, and exporting them as code."""
