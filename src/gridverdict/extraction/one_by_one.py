"""Extracting quantities so that one that fails costs the others nothing."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from graphlib import TopologicalSorter

import numpy as np

from gridverdict.base.errors import GridverdictError
from gridverdict.base.expressions import Expression
from gridverdict.config.quantities import Arithmetic, Profile, Quantity
from gridverdict.extraction.extract import arithmetic, evaluate, profile
from gridverdict.extraction.solution import Solution
from gridverdict.records.extracted import Extracted, ExtractedProfile


@dataclass
class Found:
    scalars: dict[str, Extracted] = field(default_factory=dict)
    profiles: dict[str, ExtractedProfile] = field(default_factory=dict)
    failed: dict[str, str] = field(default_factory=dict)  # with the cause


def extract_each(quantities: Mapping[str, Quantity], solution: Solution) -> Found:
    found = Found()
    for name in operands_first(quantities):
        quantity = quantities[name]
        if missing := operands(quantity) & found.failed.keys():
            found.failed[name] = f"It needs {min(missing)}, which has no value."
            continue
        try:
            with np.errstate(all="ignore"):  # what is no number is refused
                if isinstance(quantity, Profile):
                    found.profiles[name] = profile(quantity, solution)
                elif isinstance(quantity, Arithmetic):
                    found.scalars[name] = arithmetic(quantity, found.scalars)
                else:
                    found.scalars |= evaluate({name: quantity}, solution)
        except (OSError, MemoryError):
            raise  # the machine's fault, which another attempt may not meet
        except Exception as error:
            found.failed[name] = _cause(name, error)
    return found


def operands(quantity: Quantity) -> set[str]:
    return Expression(quantity.expression).names if isinstance(quantity, Arithmetic) else set()


def operands_first(quantities: Mapping[str, Quantity]) -> list[str]:
    uses = {name: sorted(operands(quantity) & quantities.keys()) for name, quantity in quantities.items()}
    return list(TopologicalSorter(uses).static_order())


def with_operands(names: Iterable[str], quantities: Mapping[str, Quantity]) -> dict[str, Quantity]:
    needed = list(names)
    for name in needed:
        needed += sorted(operands(quantities[name]) & quantities.keys() - {*needed})
    return {name: quantities[name] for name in needed}


def _cause(name: str, error: Exception) -> str:
    if isinstance(error, GridverdictError):
        return str(error).removeprefix(f"quantities.{name}: ")
    return f"Unexpected {type(error).__name__}: {error}"
