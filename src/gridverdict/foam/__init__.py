"""OpenFOAM as a library: its files, dictionaries, installations and results."""
