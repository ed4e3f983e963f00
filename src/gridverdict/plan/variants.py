"""A study's config with some of its numbers changed, as one sample or operating point runs it."""

from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel, ValidationError

from gridverdict.base.errors import InputError, suggest
from gridverdict.config.inputs import Address
from gridverdict.config.study import StudyConfig

_SECTIONS = ("solver", "mesh", "quantities")


class Change(BaseModel):
    name: str
    address: Address
    value: float

    @classmethod
    def of(cls, name: str, place: Address, value: float) -> "Change":
        return cls(name=name, address=Address(file=place.file, entry=place.entry, key=place.key), value=value)


def varied(config: StudyConfig, changes: Sequence[Change], scales: Sequence[float] = ()) -> StudyConfig:
    """`scales` replaces the levels."""
    if not changes and not scales:
        return config
    content = config.model_dump(mode="json", include={"name", *_SECTIONS})
    for change in changes:
        if change.address.key:
            parent, last = _holder(content, change.address.key)
            parent[last] = change.value
        else:
            content["solver"]["entries"].setdefault(change.address.file, {})[change.address.entry] = (
                change.value
            )
    if scales:
        content["mesh"]["scales"] = list(scales)
    try:
        changed = StudyConfig.model_validate(content)
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(
            f"{'.'.join(map(str, problem['loc']))} cannot take its value: {problem['msg']}."
        ) from None
    return config.model_copy(update={section: getattr(changed, section) for section in _SECTIONS})


def value_at(config: StudyConfig, address: Address) -> float:
    """The number that the unchanged study has there."""
    if address.key:
        parent, last = _holder(config.model_dump(mode="json", include={*_SECTIONS}), address.key)
        found = parent[last]
    elif config.solver.kind == "openfoam":
        from gridverdict.foam.setup import entry_value

        found = entry_value(config.solver, address.file or "", address.entry or "")
    else:
        raise InputError("`file` and `entry` address an OpenFOAM case. For this solver, use `key`.")
    if isinstance(found, bool) or not isinstance(found, int | float):
        raise InputError(f"{address.place} is {found}, not one number. Address a single component.")
    return float(found)


def _holder(content: dict[str, Any], key: str) -> tuple[Any, Any]:
    parent: Any = None
    place: Any = None
    node: Any = {section: content[section] for section in _SECTIONS}
    for part in key.replace("[", ".").replace("]", "").split("."):
        known = list(map(str, range(len(node)))) if isinstance(node, list) else node
        if part not in (known := known if isinstance(known, list | dict) else []):
            raise InputError(f"{key}: there is no '{part}'. {suggest(part, known)}")
        parent, place = node, int(part) if isinstance(node, list) else part
        node = parent[place]
    return parent, place
