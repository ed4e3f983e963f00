"""Everything that knows OpenFOAM's programs and files."""
