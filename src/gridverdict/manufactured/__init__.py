"""Code verification: manufactured and exact solutions, their sources, and the order test."""
