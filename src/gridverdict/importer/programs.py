"""What each program that a script may start does to a case."""

import re
from enum import Enum, auto
from pathlib import Path


class Role(Enum):
    BLOCK_MESHER = auto()
    SNAPPY = auto()
    GMSH = auto()
    CFMESH = auto()
    OTHER_MESHER = auto()  # one whose input cannot be scaled
    CONVERTER = auto()  # makes one mesh, which the finer levels subdivide
    SURFACE_STEP = auto()
    MESH_STEP = auto()
    FIELD_STEP = auto()
    MAPPING = auto()  # takes fields or cells from another case
    SOLVER = auto()
    NOT_NEEDED = auto()  # the pipeline does it in its own way, or it leaves the result as it is
    UNKNOWN = auto()


PREPARING = frozenset(Role) - {Role.UNKNOWN, Role.NOT_NEEDED, Role.SOLVER}
# The first that fits decides.
_ROLES = {
    # It writes only to a time folder, so its effect depends on what the script does next.
    Role.UNKNOWN: r"surfaceToPatch",
    Role.BLOCK_MESHER: r"blockMesh",
    Role.SNAPPY: r"snappyHexMesh",
    Role.GMSH: r"gmsh",
    Role.CFMESH: r"(cartesian(2D)?|tet|p)Mesh",
    Role.OTHER_MESHER: r"foamy(Hex|Quad)Mesh|zeroDimensionalMesh|salome|netgen",
    Role.NOT_NEEDED: (
        r"decomposePar|reconstructPar\w*|redistributePar|checkMesh|renumberMesh|patchSummary|paraFoam|paraview"
        r"|foam(To|Data|MeshTo)\w+|foam(Log|Monitor|ListTimes|ListRegions|FormatConvert|Clean\w+|Info)|clean[A-Z0]\w*"
        r"|surface(Check|Inertia|MeshTriangulate|RedistributePar)|pyFoamClear\w+\.py|wclean"
        r"|:|preparePar|echo|printf|touch|mkdir|set|trap|read|wait|sleep|clear|date|ls|pwd|tee|tail|head|grep|chmod|gzip"
        r"|module|ml|ulimit|alias|shopt|hostname|gnuplot|of\d+\w*|openfoam\d*|conda|srun|mpirun|mpiexec"
    ),
    Role.FIELD_STEP: (
        r"(funkyS|PDRs|s)et\w*Fields?|setWave(s|Field|Parameters)|potentialFoam|changeDictionary|applyBoundaryLayer"
        r"|boxTurb|createBoxTurb|\w+Initialise\w*|createZeroDirectory|makeFaMesh|faceAgglomerate|chemkinToFoam"
        r"|createViewFactors|viewFactorsGen|setAtmBoundaryLayer|perturbU\w*|engineSwirl|createExternalCoupledPatchGeometry"
    ),
    Role.CONVERTER: r"\w+ToFoam|PDRblockMesh",
    Role.MESH_STEP: (
        r"topoSet|setSet|setsToZones|create(Patch|Baffles|Zones)|(mergeOrSplit|split|merge)Baffles"
        r"|transformPoints|(subset|mirror|refine|refineHex|extrude|stitch|flatten|rotate|polyDual)Mesh"
        r"|refineWallLayer|autoPatch|collapseEdges|createNonConformalCouples|orientFaceZone|combinePatchFaces"
        r"|generateBoundaryLayers|improveMeshQuality|makeAxialMesh|removeFaces|insideCells|splitMeshRegions"
        r"|scaleMesh|improveSymmetryPlanes"
    ),
    Role.SURFACE_STEP: (
        r"surface(?!Format$|Name$|Type$)[A-Z]\w+|(FMS|FLMA)ToSurface|scaleSurfaceMesh|subsetToPatch"
        r"|patchesToSubsets|importSurfaceAsSubset|mergeSurfacePatches|removeSurfaceFacets|copySurfaceParts"
        r"|extrudeEdgesInto2DSurface"
    ),
    Role.MAPPING: r"mapFields(Par)?|mergeMeshes|foamMergeCase",
    Role.SOLVER: r"\w+Foam|foamRun|foamMultiRun|moveDynamicMesh",
}
CONTAINERS = ("apptainer", "singularity", "docker", "podman")
_STARTERS = re.compile(
    r"run(Application|Parallel|Command)|mpi(run|exec)(\.\w+)?|srun|ibrun|aprun|foamJob|foamExec|nohup|time"
    r"|nice|exec|env|stdbuf|unbuffer|pyFoam\w*Runner\.py"
)
_STARTER_OPTIONS_WITH_VALUE = (
    *("-s", "-suffix", "-np", "-n", "--np", "-x", "-hostfile", "--hostfile", "-machinefile"),
    *("--bind-to", "--map-by", "-decomposeParDict", "-fileHandler"),
)
_PARALLEL_OPTIONS = {"-parallel": 0, "-profiling": 0, "-decomposeParDict": 1, "-fileHandler": 1}


def role_of(program: str) -> Role:
    for role, pattern in _ROLES.items():
        if re.fullmatch(pattern, program):
            return role
    return Role.UNKNOWN


def serial_command(words: list[str]) -> list[str]:
    """Return the program and its arguments, without what starts it, logs it or spreads it over ranks."""
    words = list(words)
    while len(words) > 1 and _STARTERS.fullmatch(Path(words[0]).name):
        starter = Path(words.pop(0)).name
        while len(words) > 1 and (words[0].startswith("-") or words[0].isdecimal() or "=" in words[0]):
            has_value = words[0] in _STARTER_OPTIONS_WITH_VALUE and starter != "foamJob"
            del words[: 1 + has_value]
        if not words:
            return [starter]
    if words[0] in CONTAINERS:
        # The image and the options before it are of any form, so the program is known by its name.
        inside = [word for word in words if role_of(word) in {*PREPARING, Role.SOLVER}]
        words = words[words.index(inside[0]) :] if inside else words
    for option, values in _PARALLEL_OPTIONS.items():
        while option in words[1:]:
            place = words.index(option, 1)
            del words[place : place + 1 + values]
    if role_of(Path(words[0]).name) is not Role.UNKNOWN:
        words[0] = Path(words[0]).name
    return words


def take_option(words: list[str], option: str) -> str | None:
    """Remove an option from `words`, and return its value."""
    if option not in words[:-1]:
        return None
    place = words.index(option)
    value = words[place + 1]
    del words[place : place + 2]
    return value
