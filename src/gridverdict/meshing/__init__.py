"""Mesh families and their quality."""
