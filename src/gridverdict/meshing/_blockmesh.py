"""The `blockmesh` family: each level scales the cell counts of the case's blockMeshDict."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from gridverdict._errors import InputError, SolverError
from gridverdict.meshing._protocol import MeshJob, MeshSurvey
from gridverdict.solvers.openfoam._case import copy_case
from gridverdict.solvers.openfoam._dictionaries import expanded_text, trial_copy
from gridverdict.solvers.openfoam._installation import Installation, find_installation
from gridverdict.study._records import MeshRecord
from gridverdict.study.config._solvers import OpenFoamSolver
from gridverdict.study.config._study import StudyConfig

_DICTIONARY = "system/blockMeshDict"
_BLOCK = re.compile(r"(\bhex\s*\([^()]*\)\s*[^\s()]*\s*)\(\s*(\d+)\s+(\d+)\s+(\d+)\s*\)")
_UNEVEN_ROUNDING = 1.05


@dataclass(frozen=True)
class Blocks:
    """The `blocks` entry, with its macros resolved."""

    text: str

    def __post_init__(self) -> None:
        if not self.counts or len(self.counts) != len(re.findall(r"\bhex\b", self.text)):
            raise InputError(f"The cell counts in {_DICTIONARY} must be whole numbers, as in (20 20 1).")
        if self.thin and any(counts.count(1) != self.thin for counts in self.counts):
            raise InputError(
                f"A block of {_DICTIONARY} is one cell wide in the plane of the flow, so the direction "
                "that must stay one cell thick cannot be told. Give it two cells."
            )

    @property
    def counts(self) -> list[list[int]]:
        return [[int(count) for count in block[1:]] for block in _BLOCK.findall(self.text)]

    @property
    def thin(self) -> int:
        """The number of directions that are one cell thick throughout."""
        return min(counts.count(1) for counts in self.counts)

    @property
    def cells(self) -> int:
        return sum(map(math.prod, self.counts))

    def scaled(self, scale: float) -> "Blocks":
        """Equal counts round alike, so neighbouring blocks stay conformal."""
        thin = self.thin

        def rescale(block: re.Match[str]) -> str:
            counts = map(int, block.groups()[1:])
            scaled = (1 if thin and n == 1 else max(1 + bool(thin), int(n * scale + 0.5)) for n in counts)
            return f"{block[1]}({' '.join(map(str, scaled))})"

        return Blocks(_BLOCK.sub(rescale, self.text))


def survey(config: StudyConfig) -> MeshSurvey:
    assert isinstance(config.solver, OpenFoamSolver)
    with trial_copy(config.solver) as (installation, case):
        text = _read_dictionary(installation, case)
        blocks = Blocks(_entry(text, "blocks"))
        cells = [blocks.scaled(scale).cells for scale in config.mesh.level_scales()]
    patches = re.findall(r"([^\s(){};]+)\s*\{", _entry(text, "boundary"))
    patches += re.findall(r"[A-Za-z]\w*\s+([A-Za-z][^\s()]*)\s*\(", _entry(text, "patches"))
    patches += re.findall(r"\bname\s+([^\s;]+)", _entry(text, "defaultPatch"))
    return MeshSurvey(cells, patches)


def build(job: MeshJob) -> MeshRecord:
    assert isinstance(job.config.solver, OpenFoamSolver)
    installation, case = find_installation(job.config.solver), job.folder / "case"
    copy_case(job.config.solver, case)
    original = Blocks(_entry(_read_dictionary(installation, case), "blocks"))
    blocks = original.scaled(job.scale)
    # Appended, not rewritten: expanding the whole file would round its vertices to six digits.
    with (case / _DICTIONARY).open("a", encoding="utf-8") as stream:
        stream.write(f"\n// Set by gridverdict\nblocks {blocks.text};\n")
    installation.run(job.runner, ["blockMesh"], case)
    record = _read_check(installation.run(job.runner, ["checkMesh", "-constant"], case))
    if record.cells != blocks.cells:
        raise SolverError(f"blockMesh made {record.cells} cells, not the {blocks.cells} that were asked for.")
    if record.dimension != 3 - blocks.thin:
        raise InputError(
            f"The mesh is one cell thick in {blocks.thin} direction(s), but its patches make it "
            f"{record.dimension}-D. Make the sides of a one-cell direction `empty` or `wedge`."
        )
    pairs = zip(original.counts, blocks.counts, strict=True)
    growth = [b / a for old, new in pairs for a, b in zip(old, new, strict=True) if a > 1 or not blocks.thin]
    if max(growth) > _UNEVEN_ROUNDING * min(growth):
        record.warnings.append(
            f"Rounding scaled the blocks unevenly ({min(growth):.3g} to {max(growth):.3g} times). "
            "Choose cell counts that the ratio divides."
        )
    return record


def _read_dictionary(installation: Installation, case: Path) -> str:
    if not (case / _DICTIONARY).is_file():
        raise InputError(f"The case has no {_DICTIONARY}, which `mesh.kind: blockmesh` scales.")
    return expanded_text(installation, case, _DICTIONARY)


def _entry(text: str, keyword: str) -> str:
    """The bracketed value of a top-level entry of an expanded dictionary."""
    start = re.search(rf"^{keyword}\s*\d*\s*(?=[({{])", text, re.MULTILINE)
    if not start:
        return ""
    rest, depth = text[start.end() :], 0
    for bracket in re.finditer(r"[(){}]", rest):
        depth += 1 if bracket[0] in "({" else -1
        if not depth:
            return rest[: bracket.end()]
    return rest


def _read_check(output: str) -> MeshRecord:
    def find(pattern: str) -> str:
        if match := re.search(pattern, output, re.MULTILINE):
            return match[1]
        raise SolverError(
            "checkMesh did not give the mesh's size. Its output says what is wrong with the mesh."
        )

    resolved = find(r"geometric \(non-empty/wedge\) directions \((.*?)\)").split()
    box = [float(number) for number in find(r"bounding box \((.*)\)").replace(") (", " ").split()]
    thickness = math.prod(box[axis + 3] - box[axis] for axis in range(3) if resolved[axis] == "0")
    failed = re.findall(r"^\s*\*\*\*(.*)", output, re.MULTILINE)
    return MeshRecord(
        path="case",
        cells=int(find(r"^\s*cells:\s*(\d+)")),
        dimension=resolved.count("1"),
        measure=float(find(r"Total volume = (\S*\d)")) / thickness,
        warnings=[f"checkMesh: {line.strip()}" for line in failed],
    )
