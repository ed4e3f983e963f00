"""Names that follow content: a hash of all that decides a mesh, a run or a later stage."""

from collections.abc import Set
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel

from gridverdict.base.reads import Environment, Reads
from gridverdict.config.builtin import BuiltinSolver
from gridverdict.config.command import CommandSolver
from gridverdict.config.quantity_base import PRESENTATION_KEYS
from gridverdict.config.running import Time
from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.config.study import StudyConfig, is_finished
from gridverdict.foam.byproducts import folder_inputs
from gridverdict.meshing.inputs import level_inputs
from gridverdict.plan import key_notes
from gridverdict.plan.adoption import Adopter, Wanted, stored_version
from gridverdict.plan.digests import Digests, hash_of, settings_of
from gridverdict.plan.reads import StudyReads, finished_outputs
from gridverdict.plan.versions import builtin_version, command_identity, openfoam_identity
from gridverdict.records.layout import Layout
from gridverdict.records.surroundings import SolverIdentity, Surroundings

Stage = Literal["mesh", "solve", "extract", "analyse"]
_FOLDER_DIGITS = 16  # release 057d1c9 used 12, which tells its folders from later ones
_NOT_SETTINGS = {"case", "files", "template", "installation", "launcher", "made_from"}


class Keys:
    def __init__(self, config: StudyConfig, layout: Layout, in_job: bool = False) -> None:
        """`in_job` takes the surroundings that the run began with, in place of this machine's."""
        stored = Surroundings.stored(layout)
        self._config, self._layout = config, layout
        self._earlier, self._pinned = stored or Surroundings(), in_job and stored is not None
        self._has_run = stored is not None
        self._digests = Digests(self._earlier.large_files)
        self._reads = StudyReads(config, Environment(self._earlier.variables, self._pinned))
        self._solver = self._earlier.solver if self._pinned else self._identify_solver()
        if self._reads.case and any(not name.endswith(".so") for name in self._solver.programs):
            self._reads.solve = self._reads.case.of_solver(own_program=True)
        self._adopter = Adopter(config, layout, self._earlier, self._solver, self._digests)
        self._guessed: dict[str, dict[str, str]] = {}
        self._hashed: set[Path] = set()  # collects the files of the key that is being made
        self._files: dict[Stage, set[Path]] = {"mesh": set(), "solve": set(), "extract": set()}
        self._used: set[str] = set()
        self._meshing = self._content("mesh", self._reads.mesh)
        self._solving = self._content("solve", self._reads.solve)
        self._scripts = {
            name: self._content(f"quantity {name}", own) for name, own in self._reads.scripts.items()
        }
        self._version = version("gridverdict")

    def folders(
        self, config: StudyConfig, scale: float, time_scale: float, variant: str = ""
    ) -> tuple[str, str]:
        """Return the names of a run's mesh and of the run. A `variant` tells runs of one config apart."""
        mesh = self._mesh(config, scale)
        run = self._run(config, mesh.key, time_scale, variant)
        if not self._pinned and not variant:
            self._adopter.search(config, scale, time_scale, mesh, run)
        self._used |= {mesh.key, run.key}
        adopted = self._adopter.adopted
        mesh_name, run_name = (adopted[key].folder if key in adopted else key for key in (mesh.key, run.key))
        return mesh_name, run_name

    def extraction(self, config: StudyConfig, scale: float) -> str:
        self._hashed = self._files["extract"]
        quantities = {name: self._quantity(config, name, PRESENTATION_KEYS) for name in config.quantities}
        compared = config.manufactured and config.manufactured.compared()
        outputs = finished_outputs(config, scale)
        adjoint = ["adjoint"] if config.analysis.adjoint else []
        # A release may correct a result, so an upgrade renews all that follows the solves.
        key = self.of(quantities, compared, self._version, *([outputs] if outputs else []), *adjoint)
        self._hashed = self._files.setdefault("analyse", set())
        return key

    def signal(self, name: str) -> str:
        """Return the key of a quantity's history, which serves any statistic of it."""
        self._hashed = self._files["extract"]
        key = self.of(self._quantity(self._config, name, {"statistic", "adjoint", *PRESENTATION_KEYS}))
        self._hashed = self._files.setdefault("analyse", set())
        return key

    def settings(self, section: BaseModel, without: Set[str] = frozenset()) -> dict[str, Any]:
        return settings_of(section, without, self._digest)

    def of(self, *parts: Any) -> str:
        return hash_of(parts, self._digest)[:12]

    def files(self) -> dict[Stage, list[str]]:
        """Return the user's files that each stage reads."""
        return {stage: sorted(path.as_posix() for path in paths) for stage, paths in self._files.items()}

    def digests(self) -> dict[str, str]:
        """Return the SHA-256 of each file that a stage reads."""
        paths = chain.from_iterable(self._files.values())
        return {path.as_posix(): self._digests.of(path) for path in paths}

    def surroundings(self) -> Surroundings:
        reads = self._reads.together()
        return Surroundings(
            variables=reads.places | reads.variables,
            solver=self._solver,
            guessed=self._guessed,
            large_files=self._digests.large_files,
            adopted=self._adopter.adopted,
            doubted=self._doubted(),
            notes=self.notes(),
            expected_cells=self._earlier.expected_cells,
        )

    def notes(self) -> list[str]:
        """Return, for the report, what the keys cannot vouch for."""
        if self._pinned:
            return self._earlier.notes
        return key_notes.lasting_notes(self._config, self._reads.together(), self._solver)

    def remarks(self) -> list[str]:
        """Return, for the start of a run, the notes and why finished solves do not count."""
        changes = key_notes.changes(
            self._earlier, self.surroundings(), self._reads.together(), self._adopter.remarks
        )
        adopted = [own for key, own in self._adopter.adopted.items() if key in self._used]
        return [*self.notes(), *key_notes.adoption_notes(adopted, self._layout), *changes]

    def _doubted(self) -> dict[str, list[str]]:
        return self._earlier.doubted if self._pinned else self._adopter.doubted

    def _mesh(self, config: StudyConfig, scale: float) -> Wanted:
        reads, changes = self._reads.mesh, []
        for key in ("filters", "entries"):
            by_file = getattr(config.solver, key, {})
            changes.append({name: own for name, own in by_file.items() if name in reads.files})
        regions = sorted(self._reads.case.regions) if self._reads.case else []
        parts = [self._meshing, changes, level_inputs(config, scale), *regions]
        return self._wanted("mesh", f"x{scale:.4g}", reads, parts)

    def _run(self, config: StudyConfig, mesh: str, time_scale: float, variant: str) -> Wanted:
        solver = config.solver.model_dump(
            exclude=_NOT_SETTINGS, exclude_defaults=True, context={"digest": lambda path: path}
        )
        handed = config.manufactured.handed_over() if config.manufactured else []
        program = [self._solver.version, self._solver.programs]
        parts = [mesh, solver, self._solving, program, time_scale, variant, *handed]
        if isinstance(config.solver, OpenFoamSolver) and config.time.samples != Time().samples:
            parts.append({"samples": config.time.samples})
        return self._wanted("solve", mesh.rpartition("-")[0], self._reads.solve, parts)

    def _wanted(self, stage: Stage, prefix: str, reads: Reads, parts: list[Any]) -> Wanted:
        self._hashed = set(reads.files.values())
        key = f"{prefix}-{hash_of(parts, self._digest)[:_FOLDER_DIGITS]}"
        self._files[stage] |= self._hashed
        return Wanted(key, reads, self._hashed | set(reads.guessed.values()))

    def _quantity(self, config: StudyConfig, name: str, without: Set[str]) -> dict[str, Any]:
        settings = self.settings(config.quantities[name], without)
        if self._scripts.get(name):
            settings["reads"] = self._scripts[name]
            self._hashed |= set(self._reads.scripts[name].files.values())
        return settings

    def _content(self, reader: str, reads: Reads) -> str:
        """Return a hash of all that one reader takes in, or an empty text if it takes nothing."""
        if self._pinned and reader in self._earlier.guessed:
            # The run itself may have written to these since it began.
            guessed = self._earlier.guessed[reader]
        else:
            guessed = {name: self._digests.of(path) for name, path in reads.guessed.items()}
            before = self._earlier.guessed.get(reader, {})
            if reads.missing & before.keys():
                # As on a machine without the solver. What that program names cannot be seen either.
                guessed = before | guessed
        self._guessed[reader] = guessed
        parts = [reads.files, guessed, reads.values()]
        return hash_of(parts, self._digests.of) if any(parts) else ""

    def _digest(self, path: Path) -> str:
        if path.is_dir():
            return self.of(folder_inputs(path))
        self._hashed.add(path)
        return self._digests.of(path)

    def _identify_solver(self) -> SolverIdentity:
        solver, earlier = self._config.solver, self._earlier.solver
        if is_finished(self._config):
            return SolverIdentity()
        if isinstance(solver, BuiltinSolver):
            return SolverIdentity(version=builtin_version())
        if isinstance(solver, CommandSolver):
            return command_identity(solver, earlier, self._digests)
        if not isinstance(solver, OpenFoamSolver):
            return SolverIdentity()
        identity = openfoam_identity(solver, self._reads.solve.files, earlier, self._digests)
        if identity.version or self._has_run:
            return identity
        return identity.model_copy(update={"version": stored_version(self._layout)})
