"""A defensible error bar on a CFD result.

The names in `__all__` are the Python interface. Modules that start with an underscore are private.
"""

from typing import TYPE_CHECKING, Any

from gridverdict._bundle import workflow_path
from gridverdict._errors import GridverdictError, InputError, SolverError

if TYPE_CHECKING:
    from gridverdict.numerics._estimate import Estimate, estimate

__all__ = ["Estimate", "GridverdictError", "InputError", "SolverError", "estimate", "workflow_path"]


def __getattr__(name: str) -> Any:
    # Loaded on first use: the Snakefile imports this package and should not wait for NumPy.
    if name in ("Estimate", "estimate"):
        from gridverdict.numerics import _estimate

        return getattr(_estimate, name)
    raise AttributeError(f"module 'gridverdict' has no attribute {name!r}")
