"""What `init` proposes to measure in a case."""
