"""A defensible error bar on a CFD result.

The names in `__all__` are the Python interface. Modules that start with an underscore are private.
"""

from gridverdict._errors import GridverdictError, InputError, SolverError

__all__ = ["GridverdictError", "InputError", "SolverError"]
