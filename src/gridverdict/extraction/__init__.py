"""Quantities from fields and histories."""
