"""What the stages hand to each other, and where a study keeps it."""
