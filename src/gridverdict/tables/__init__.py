"""Reading the files that users save and solvers write."""
