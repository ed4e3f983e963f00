"""The steps that a case's Allrun script takes before its solver."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from gridverdict.solvers.openfoam._case import read_case_text

_MESH_STEP = re.compile(
    r"topoSet|setSet|setsToZones|create(Patch|Baffles)|mergeOrSplitBaffles|transformPoints|collapseEdges"
    r"|(subset|mirror|refine|extrude|stitch|flatten|rotate)Mesh|refineWallLayer|autoPatch"
)
_FIELD_STEP = re.compile(
    r"set\w*Fields?|setWaves|potentialFoam|changeDictionary|applyBoundaryLayer|boxTurb|\w+Initialise\w*"
)
# What the pipeline does in its own way, or what leaves the result as it is.
_NOT_NEEDED = re.compile(
    r"(cd|\.|source|set|echo|touch|mkdir|restore0Dir|paraFoam|exit|fi|done|then|do|else)(\s.*)?|\w+=.*"
    r"|(decomposePar|reconstructPar\w*|redistributePar|checkMesh|renumberMesh|foamToVTK)\b.*"
    r"|blockMesh|m4 .*blockMeshDict.*|(cp|rm) .*\b0\b.*|cp \S+\.ori?g \S+|rm .*\blog\..*"
)


@dataclass
class Steps:
    create: list[str] = field(default_factory=list)
    mesh: list[str] = field(default_factory=list)
    fields: list[str] = field(default_factory=list)
    not_understood: list[str] = field(default_factory=list)


def read_steps(case: Path, application: str) -> Steps:
    steps, depth = Steps(), 0
    for line in _lines(case, "Allrun", ()):
        command = re.sub(r"^run(Application|Parallel)\s+(-(s|suffix|np)\s+\S+\s+|-\w+\s+)*", "", line)
        command = re.sub(r"\s+-parallel\b|\s*\d?>\s*\S*(log|null|&1)\S*", "", command)
        program = command.split()[0] if command else ""
        if program == application or re.match(r'"?([$`(]+getApplication|\$\{?application)', command):
            break
        depth += bool(re.match(r"(if|for|while|case)\b|\w+\(\)|\($", line))
        depth -= bool(re.match(r"(fi|done|esac)\b|[})]", line))
        if _NOT_NEEDED.fullmatch(command):
            continue
        if depth > 0 or re.search(r"[$`|;&<>]", command):
            steps.not_understood.append(line)
        elif re.fullmatch(r"\w+ToFoam", program):
            steps.create.append(command)
        elif _FIELD_STEP.fullmatch(program) or (program == "topoSet" and steps.fields):
            steps.fields.append(command)
        elif _MESH_STEP.fullmatch(program):
            steps.mesh.append(command)
        else:
            steps.not_understood.append(line)
    return steps


def _lines(case: Path, name: str, callers: tuple[str, ...]) -> Iterator[str]:
    """With the scripts that it calls spliced in."""
    if not (case / name).is_file():
        return
    for line in read_case_text(case / name).replace("\\\n", " ").splitlines():
        line = " ".join(re.sub(r"(^|\s)#.*", "", line).split()).removeprefix("\\")
        called = re.fullmatch(r"\./(All[\w.-]+)", line)
        if called and called[1] not in (*callers, name) and (case / called[1]).is_file():
            yield from _lines(case, called[1], (*callers, name))
        elif line:
            yield line
