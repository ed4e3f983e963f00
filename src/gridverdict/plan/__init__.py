"""The plan of a study's runs: their keys, checks, resources and state."""
