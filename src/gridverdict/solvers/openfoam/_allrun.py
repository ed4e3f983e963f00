"""The steps that a case's Allrun script takes before its solver."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path

from gridverdict.solvers.openfoam._case import read_case_text

_MESH_STEP = re.compile(
    r"topoSet|setSet|setsToZones|create(Patch|Baffles)|(mergeOrSplit|split)Baffles|transformPoints"
    r"|(subset|mirror|refine|refineHex|extrude|stitch|flatten|rotate|polyDual)Mesh|refineWallLayer|autoPatch"
    r"|collapseEdges|createNonConformalCouples|orientFaceZone|combinePatchFaces"
)
_FIELD_STEP = re.compile(
    r"set\w*Fields?|setWaves|potentialFoam|changeDictionary|applyBoundaryLayer|boxTurb|\w+Initialise\w*"
    r"|createZeroDirectory|makeFaMesh|faceAgglomerate|viewFactorsGen"
)
# What the pipeline does in its own way, or what leaves the result as it is.
_NOT_NEEDED = re.compile(
    r"(cd|\.|source|(un)?set|echo|touch|mkdir|restore0Dir|paraFoam|exit|fi|done|then|do|else)(\s.*)?|\w+=.*"
    r"|(decomposePar|reconstructPar\w*|redistributePar|checkMesh|renumberMesh|foamToVTK|patchSummary)\b.*"
    r"|blockMesh|m4 .*blockMeshDict.*|(cp|rm) .*\b0\b.*|cp \S+\.ori?g \S+|rm .*\blog\..*"
    r"|surfaceFeatureExtract|surfaceFeatures|cp \S*decomposeParDict\S* \S+"
    r"|if foamDictionary .*distributedTri.*"
    r"|cp -\w+ constant/polyMesh\.orig constant/polyMesh|rm -\w+ constant/polyMesh(/sets)?"
)
_PARALLEL_OPTIONS = r"\s+(-parallel\b|-profiling\b|-(decomposeParDict|fileHandler)\s+\S+)"


@dataclass
class Steps:
    create: list[str] = field(default_factory=list)
    mesh: list[str] = field(default_factory=list)
    fields: list[str] = field(default_factory=list)
    not_understood: list[str] = field(default_factory=list)
    snappy: list[str] = field(default_factory=list)  # the dictionary of each run of snappyHexMesh
    background: list[str] = field(default_factory=list)  # the mesh steps before it
    geometry: list[str] = field(default_factory=list)  # the files that are copied in for it


def read_steps(case: Path, application: str) -> Steps:
    steps, depth = Steps(), 0
    for line in _substituted(_unrolled(_lines(case, "Allrun", ()))):
        command = re.sub(rf"{_PARALLEL_OPTIONS}|\s*\d?>\s*\S*(log|null|&1)\S*", "", line)
        command = re.sub(r"^run(Application|Parallel)\s+(-(s|suffix|np)\s+\S+\s+|-\w+\s+)*", "", command)
        command = re.sub(r"^mpi(run|exec)\s+-np?\s+\S+\s+", "", command)
        program = command.split()[0] if command else ""
        if program == application or re.match(r'"?([$`(]+getApplication|\$\{?application)', command):
            break
        depth += bool(re.match(r"(if|for|while|case)\b|\w+\(\)|\($", line))
        depth -= bool(re.match(r"(fi|done|esac)\b|[})]", line))
        if program == "snappyHexMesh":
            _add_snappy(steps, command)
        elif copied := re.fullmatch(r"cp (?:-\w+ )*(.+) constant/(?:triSurface|geometry)/?", command):
            steps.geometry += copied[1].replace('"', "").split()
        elif not _NOT_NEEDED.fullmatch(command):
            known = None if depth > 0 or re.search(r"[$`|;&<>]", command) else _list_for(steps, program)
            if known is None:
                steps.not_understood.append(line)
            else:
                known.append(command)
    return steps


def _list_for(steps: Steps, program: str) -> list[str] | None:
    if re.fullmatch(r"\w+ToFoam", program):
        return steps.create
    if _FIELD_STEP.fullmatch(program) or (program == "topoSet" and steps.fields):
        return steps.fields
    return steps.mesh if _MESH_STEP.fullmatch(program) else None


def _add_snappy(steps: Steps, command: str) -> None:
    named = re.search(r"-dict (\S+)", command)
    if not steps.snappy:
        steps.background, steps.mesh = steps.mesh, []
    # The same dictionary twice is the serial and the parallel branch of one script.
    if (dictionary := named[1] if named else "system/snappyHexMeshDict") not in steps.snappy:
        steps.snappy.append(dictionary)


def _unrolled(lines: Iterator[str]) -> Iterator[str]:
    """With loops over plain words written out."""
    for line in lines:
        if not (loop := re.fullmatch(r"for (\w+) in ([\w. ]+?)( ?; ?do)?", line)):
            yield line
            continue
        body = list(takewhile(lambda inner: inner != "done", lines))
        if any(re.match(r"(for|while)\b", inner) for inner in body):
            yield from (line, *body, "done")
        else:
            for word in loop[2].split():
                yield from (f"{loop[1]}={word}", *body)


def _substituted(lines: Iterable[str]) -> Iterator[str]:
    """With the variables that hold plain text put in."""
    values: dict[str, str] = {}
    for line in lines:
        line = re.sub(r"\$(?:\{(\w+)\}|(\w+))", lambda use: values.get(use[1] or use[2], use[0]), line)
        if assigned := re.fullmatch(r"(\w+)=(.*)", line):
            values.pop(assigned[1], None)
            if plain := re.fullmatch(r'"([^"$`]*)"|([\w./-]*)', assigned[2]):
                values[assigned[1]] = plain[1] or plain[2] or ""
        yield line


def _lines(case: Path, name: str, callers: tuple[str, ...]) -> Iterator[str]:
    """With the scripts that it calls spliced in."""
    if not (case / name).is_file():
        return
    for line in read_case_text(case / name).replace("\\\n", " ").splitlines():
        line = " ".join(re.sub(r"(^|\s)#.*", "", line).split()).removeprefix("\\")
        called = re.fullmatch(r"(?:runApplication )?\./(All[\w.-]+)", line)
        if called and called[1] not in (*callers, name) and (case / called[1]).is_file():
            yield from _lines(case, called[1], (*callers, name))
        elif line:
            yield line
