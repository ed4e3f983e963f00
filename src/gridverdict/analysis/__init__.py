"""The error budget, checks and verdicts of a study."""
