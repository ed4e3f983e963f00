"""What a family needs to know of cfMesh: how it refines around surfaces, and how it fails.

cfMesh leaves about two cells of each size between a refined surface and the coarse cells. Scaling the sizes
alone thus narrows these bands, and the cells in them stay as large as they were.
"""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from gridverdict.base.errors import InputError, SolverError
from gridverdict.foam.parser import parse
from gridverdict.foam.syntax import Dictionary, Entry, as_bytes, written

DICTIONARY = "system/meshDict"
SIZES = ("maxCellSize", "boundaryCellSize", "minCellSize", "cellSize", "maxFirstLayerThickness")
_SOURCES = ("surfaceMeshRefinement", "edgeMeshRefinement", "objectRefinements")
_REQUEST = ("cellSize", "additionalRefinementLevels", "refinementThickness")
# In cells of the next coarser size: what a surface cuts on average, and what lies between two sizes.
_CUT, _BETWEEN = 0.5, 0.6


def has_bands(dictionary: str) -> bool:
    """Tell whether a meshDict asks for finer cells anywhere than its `maxCellSize`."""
    return bool(held_bands(dictionary, 100))


def held_bands(dictionary: str, ratio: float) -> str:
    """Return the entries that keep each band as wide as on a mesh with `ratio` times larger cells.

    `dictionary` is a level's meshDict without macros. The entries are to be appended to it.
    """
    content = as_bytes(dictionary)
    top = parse(content, DICTIONARY)
    largest = _number(top, "maxCellSize")
    if ratio <= 1 or largest <= 0:
        return ""
    lines = []
    by_patch: list[tuple[str, dict[int, float]]] = []
    levels = _patch_levels(largest, _number(top, "boundaryCellSize"))
    if widths := _widths(largest, levels, _number(top, "boundaryCellSizeRefinementThickness"), ratio):
        lines.append(f"boundaryCellSizeRefinementThickness {widths.pop(levels)!r};")
        by_patch.append((".*", widths))
    for section in ("localRefinement", *_SOURCES):
        for name, request in _requests(top, section):
            levels = _levels(section, request, largest)
            widths = _widths(largest, levels, _number(request, "refinementThickness"), ratio)
            if widths:
                lines.append(f"{section} {{ {name} {{ refinementThickness {widths.pop(levels)!r}; }} }}")
            if section == "localRefinement":
                by_patch.append((_patch_pattern(name, top), widths))
            if section != "objectRefinements":
                # The thickest request on a surface or edge file would apply to its finest cells too.
                continue
            shape = [written(content, [entry]) for entry in request.entries if entry.keyword not in _REQUEST]
            for level, width in widths.items():
                lines.append(_request(section, f"band{len(lines)}", level, width, " ".join(shape)))
    for pattern, widths in by_patch:
        for level, width in widths.items():
            # A patch can have several requests only under different patterns. This branch matches no name.
            lines.append(_request("localRefinement", f'"{pattern}|#{len(lines)}"', level, width))
    return "".join(f"{line}\n" for line in lines)


def _widths(largest: float, levels: int, thickness: float, ratio: float) -> dict[int, float]:
    """Return the `refinementThickness` for each level of refinement, up to `levels`."""
    widths, reach = {}, 0.0
    for level in range(levels, 0, -1):
        # cfMesh splits the cells that a surface cuts, and as many layers around them as cover the thickness.
        parent = largest / 2 ** (level - 1)
        layers = math.ceil(thickness / (parent * ratio))
        own = _CUT + max(layers, _BETWEEN)
        reach = max(own * parent * ratio, reach + _BETWEEN * parent * ratio)
        widths[level] = max((max(1, round(reach / parent - _CUT)) - 0.5) * parent, thickness)
    return widths


def _request(section: str, name: str, level: int, width: float, shape: str = "") -> str:
    entries = f"{shape} additionalRefinementLevels {level}; refinementThickness {width!r};"
    return f"{section} {{ {name} {{ {entries} }} }}"


def _requests(top: Dictionary, section: str) -> Iterator[tuple[str, Dictionary]]:
    """Yield each request of a section with its name. OpenFOAM merges those that are repeated."""
    merged: dict[str, list[Entry]] = {}
    for holder in top.find(section):
        for entry in holder.dictionary.entries if holder.dictionary else ():
            if entry.dictionary:
                merged.setdefault(entry.keyword, []).extend(entry.dictionary.entries)
    for name, entries in merged.items():
        yield name, Dictionary(0, 0, entries)


def _levels(section: str, request: Dictionary, largest: float) -> int:
    """Return how often cfMesh halves the cells for a request. Each section has its own rule."""
    size, stated = _number(request, "cellSize"), int(_number(request, "additionalRefinementLevels"))
    if section == "localRefinement":
        return stated if request.find("additionalRefinementLevels") else _patch_levels(largest, size)
    if size <= 0 or (stated and section == "objectRefinements"):
        return stated
    # Here the cells end up smaller than the size, even where it is just a half or a quarter.
    return max(0, math.floor(math.log2(largest / size) + 1e-12) + 1)


def _patch_levels(largest: float, size: float) -> int:
    return max(0, math.ceil(math.log2(largest / size) - 1e-12)) if size > 0 else 0


def _patch_pattern(name: str, top: Dictionary) -> str:
    """cfMesh cuts the patches of a surface with feature edges into parts, as walls_3."""
    name = name.strip('"')
    is_cut = "".join(top.words("surfaceFile")).strip('"').endswith(".fms")
    return f"{name}(_[0-9]+)?" if is_cut and re.fullmatch(r"[\w-]+", name) else name


def _number(dictionary: Dictionary, keyword: str) -> float:
    words = dictionary.words(keyword)
    try:
        return float(words[0]) if words else 0.0
    except ValueError:
        raise InputError(f"{keyword} in {DICTIONARY} is no number. Write a plain one there.") from None


def check_finished(case: Path, output: str) -> None:
    """cfMesh ends with status 0 when it gives up, and writes whatever mesh it has by then."""
    record = case / "constant/polyMesh/meshMetaDict"
    if not record.is_file():
        return
    step = re.search(r"^lastStep\s+(\w+)", record.read_text(errors="replace"), re.MULTILINE)
    # `workflowControls` may ask it to stop early.
    if "Meshing process terminated" in output or (step and "Stopping after step" not in output):
        causes = re.findall(r"Serious Error\s*:\s*(.+)", output)
        cause = f" {causes[0].strip()}" if causes else f" Its last step was {step[1]}." if step else ""
        raise SolverError(
            f"cfMesh gave up before the mesh was finished.{cause} Check that the surface is closed, "
            "and that the cells are smaller than its narrowest parts."
        )
