"""The steps that a case's Allrun script takes before its solver."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from gridverdict.importer.shell import script_lines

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
_RUN_ONCE = r"if \[ (! )?-f log\.\w+ \]"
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
    polymesh: str = ""  # a mesh that is copied in
    unplaced: list[str] = field(default_factory=list)  # programs that only a dictionary tells of


def read_steps(case: Path, application: str) -> Steps:
    if not any(case.glob("Allrun*")):
        return _guessed_steps(case)
    steps = Steps()
    blocks: list[bool] = []  # for each open block, whether its lines may be skipped or repeated
    script = (
        "Allrun"
        if any(case.glob("Allrun")) or any(case.glob("Allrun.gz"))
        else min(case.glob("Allrun*")).name
    )
    for line in script_lines(case, script.removesuffix(".gz")):
        command = re.sub(rf"{_PARALLEL_OPTIONS}|\s*\d?>\s*\S*(log|null|&1)\S*", "", line)
        command = re.sub(r"^run(Application|Parallel)\s+(-(s|suffix|np)\s+\S+\s+|-\w+\s+)*", "", command)
        command = re.sub(r"^mpi(run|exec)\s+-np?\s+\S+\s+", "", command)
        program = command.split()[0] if command else ""
        if program == application or re.match(r'"?([$`(]+getApplication|\$\{?application)', command):
            break
        if re.match(r"(if|for|while|case)\b|\($", line):
            blocks.append(not re.match(_RUN_ONCE, line))
        elif re.match(r"(fi|done|esac)\b|\)", line):
            blocks = blocks[:-1]
        if program == "snappyHexMesh":
            _add_snappy(steps, command)
        elif copied := re.fullmatch(r"cp (?:-\w+ )*(.+) constant/(?:triSurface|geometry)/?", command):
            steps.geometry += copied[1].replace('"', "").split()
        elif _NOT_NEEDED.fullmatch(command) or re.match(_RUN_ONCE, line):
            continue
        elif copied := re.fullmatch(r"cp -\w+ (\S+/polyMesh)/? constant(/|/polyMesh)?", command):
            steps.polymesh = copied[1].replace('"', "")
        else:
            known = None if any(blocks) or re.search(r"[$`|;&<>]", command) else _list_for(steps, command)
            if known is None:
                steps.not_understood.append(line)
            else:
                known.append(command)
    return steps


def _guessed_steps(case: Path) -> Steps:
    """Without a script, the dictionaries tell which programs the case needs, but not in what order."""
    programs = sorted({path.name.partition("Dict")[0] for path in case.glob("system/*Dict*")})
    return Steps(
        fields=[name for name in programs if name == "setFields"],
        snappy=["system/snappyHexMeshDict"] * ("snappyHexMesh" in programs),
        unplaced=[name for name in programs if name != "setFields" and _list_for(Steps(), name) is not None],
    )


def _list_for(steps: Steps, command: str) -> list[str] | None:
    program = command.partition(" ")[0]
    if re.fullmatch(r"cp system/[\w.]+ system/(?!control|blockMesh|snappy)\w+Dict", command):
        return steps.fields if steps.fields or "Fields" in command else steps.mesh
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
