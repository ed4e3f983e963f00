"""A defensible error bar on a CFD result.

The names in `__all__` are the Python interface. Every module is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gridverdict.base.bundle import workflow_path
from gridverdict.base.errors import GridverdictError, InputError, SolverError

if TYPE_CHECKING:
    from gridverdict.numerics.estimate import Estimate, estimate
    from gridverdict.numerics.fields import FieldEstimate, estimate_field

__all__ = [
    "Estimate",
    "FieldEstimate",
    "GridverdictError",
    "InputError",
    "SolverError",
    "estimate",
    "estimate_field",
    "workflow_path",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use: the Snakefile imports this package and should not wait for NumPy.
    if name in __all__:
        module = "fields" if "field" in name.lower() else "estimate"
        return getattr(import_module(f"gridverdict.numerics.{module}"), name)
    raise AttributeError(f"module 'gridverdict' has no attribute {name!r}")
