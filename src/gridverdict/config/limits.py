"""Limits of size and nesting for a config file, checked before anything is built from it."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from ruamel.yaml import YAML
from ruamel.yaml.events import AliasEvent, CollectionEndEvent, CollectionStartEvent, ScalarEvent

from gridverdict.base.errors import InputError
from gridverdict.base.text import decode

LARGEST_CONFIG = 1_000_000  # bytes
DEEPEST_NESTING = 30
MOST_VALUES = 100_000  # an alias counts as all that it repeats
_REMEDY = "Put long lists of points in a table, and name it with `file`."


@dataclass
class _Extent:
    """How much a list, mapping or scalar holds once its aliases are written out."""

    anchor: str | None = None
    values: int = 1
    depth: int = 0


def text_within_limits(path: Path) -> str:
    with path.open("rb") as stream:
        data = stream.read(LARGEST_CONFIG + 1)
    if len(data) > LARGEST_CONFIG:
        raise InputError(f"{path} is over the limit of 1 MB for a config. {_REMEDY}")
    text = decode(data, str(path)).replace("\u00a0", " ")
    _check_structure(text, path)
    return text


@lru_cache(maxsize=8)
def _check_structure(text: str, path: Path) -> None:
    """Follow the parser's events, which need no recursion and expand no alias."""
    anchors: dict[str | None, _Extent] = {}
    enclosing = [_Extent()]
    values = 0
    for event in YAML().parse(text):
        place = f"{path}:{event.start_mark.line + 1}"
        ended = None
        if isinstance(event, CollectionStartEvent):
            enclosing.append(_Extent(event.anchor, depth=1))
            values += 1
        elif isinstance(event, CollectionEndEvent):
            ended = enclosing.pop()
            anchors[ended.anchor] = ended
        elif isinstance(event, AliasEvent):
            if any(extent.anchor == event.anchor for extent in enclosing):
                raise InputError(f"{place}: the alias *{event.anchor} stands inside itself. Write it out.")
            ended = anchors.get(event.anchor, _Extent())
            values += ended.values
        elif isinstance(event, ScalarEvent):
            ended = anchors[event.anchor] = _Extent()
            values += 1
        if ended:
            enclosing[-1].values += ended.values
            enclosing[-1].depth = max(enclosing[-1].depth, ended.depth + 1)
        if len(enclosing) - 1 + (ended.depth if ended else 0) > DEEPEST_NESTING:
            raise InputError(
                f"{place}: the config is nested deeper than the limit of {DEEPEST_NESTING} levels. "
                "Check its brackets and indentation."
            )
        if values > MOST_VALUES:
            raise InputError(f"{place}: the config is over the limit of {MOST_VALUES:,} values. {_REMEDY}")
