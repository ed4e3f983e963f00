"""Scaling a mesher's input that has no placeholders, so that the user's file serves as it is."""

import re
from collections.abc import Sequence

from gridverdict.base.errors import InputError
from gridverdict.foam.parser import parse
from gridverdict.foam.syntax import Node, as_bytes, rewritten, without_comments, written

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_TRANSFINITE = re.compile(
    r"(\bTransfinite\s+(?:Curve|Line)\b[^;=]*=)([^;]*?)(?:\bUsing\s+(Progression|Bump|Beta)\b([^;]*))?;"
)
_LAYERS = re.compile(r"\bLayers\s*\{\s*(?:\{([^{}]*)\}(?=\s*,)|([^{}]*)(?=\}))")
_WHOLE_LIST = re.compile(r"\[\s*\]|\(\s*\)|:")  # as `n[]`, or the range `1:4`


def scaled_entries(dictionary: str, names: Sequence[str], scale: float) -> str:
    """Return an OpenFOAM dictionary, such as cfMesh's, with the entries of these names divided by `scale`."""
    content = as_bytes(dictionary)
    entries = [
        entry for entry in parse(content, "The template").walk() if entry.value and not entry.dictionary
    ]
    changes: list[tuple[Node, str]] = []
    for name in dict.fromkeys(names):
        found = [entry for entry in entries if entry.keyword == name]
        if not found:
            raise InputError(f"The template has no entry {name}. Take it out of `mesh.sizes`.")
        for entry in found:
            value = written(content, entry.value)
            defined = [other for other in entries if f"${other.keyword}" == value]
            if len(defined) == 1:
                value = written(content, defined[0].value)
            if not re.fullmatch(_NUMBER, value):
                text = written(content, [entry])
                raise InputError(f"`mesh.sizes` cannot scale `{text}`. Write a plain number there.")
            # With fewer digits, half of one size may exceed another, and cfMesh would refine once more.
            changes.append((entry, f"{name} {float(value) / scale!r};"))
    return rewritten(content, changes).decode(errors="surrogateescape")


def named_files(geo: str) -> list[str]:
    """Return the files that a Gmsh script reads."""
    return re.findall(r'\b(?:Include|Merge|ShapeFromFile)\s*\(?\s*"([^"]+)"', without_comments(geo))


def is_structured(geo: str) -> bool:
    """Tell whether a Gmsh script states numbers of cells, which its size factor does not scale evenly."""
    text = without_comments(geo)
    return bool(_TRANSFINITE.search(text) or _LAYERS.search(text))


def scaled_geo(geo: str, scale: float) -> str:
    """Return a Gmsh script with `scale` times the cells along its transfinite curves and extrusions."""

    def curve(found: re.Match[str]) -> str:
        nodes = f"1 + {_cells(f'Floor({found[2].strip()}) - 1', scale)}"
        if found[3] == "Progression":
            # The nodes stay on one curve of spacing if each step is this root of the old one.
            step = found[4].strip()
            return f"{found[1]} {nodes} Using Progression ({step}) * Fabs({step})^({1 / scale - 1:.15g});"
        return f"{found[1]} {nodes}{f' Using {found[3]}{found[4]}' if found[3] else ''};"

    def layers(found: re.Match[str]) -> str:
        if found[1] is None:
            # One layer is the thin direction of a 2-D mesh.
            return f"Layers{{({found[2]}) == 1 ? 1 : {_cells(found[2], scale)}"
        counts = _list_items(found[1])
        if _WHOLE_LIST.search(found[1]):
            raise InputError(
                f"`mesh.structured` cannot scale the list of layers {{{found[1]}}}. "
                "Write the counts out, or use {{ scale }} in the template."
            )
        if [count.strip() for count in counts] == ["1"]:
            return found[0]
        return f"Layers{{{{{', '.join(_cells(count, scale) for count in counts)}}}"

    return _LAYERS.sub(layers, _TRANSFINITE.sub(curve, without_comments(geo)))


def _list_items(text: str) -> list[str]:
    """Split at the commas outside brackets, so that `Max(2, n)` stays whole."""
    items, depth = [""], 0
    for letter in text:
        depth += (letter in "([") - (letter in ")]")
        if letter == "," and not depth:
            items.append("")
        else:
            items[-1] += letter
    return items


def _cells(count: str, scale: float) -> str:
    return f"Max(1, Round(({count.strip()}) * {scale:.15g}))"
