"""Which files of a case the meshers and the solver read, and what those lead to."""

import re
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from gridverdict.base.reads import Environment, Reads
from gridverdict.base.script_text import (
    arguments_of,
    is_named,
    is_starter,
    outside_reads,
    script_text,
    words_of,
)
from gridverdict.config.base import Command
from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.foam.byproducts import command_reads, is_byproduct
from gridverdict.foam.case import case_files, is_initial
from gridverdict.foam.references import References, references
from gridverdict.foam.regions import region_of, regions_among

_SOLVER_ONLY = re.compile(
    r"[-\d.]+/.*|\w+/(\w+/)?(fv[A-Z]\w+|controlDict|functions|setFieldsDict|decomposeParDict.*|g|momentumTransport"
    r"|\w+Properties(\.\w+)?|boundaryData/.*)"
)
# OpenFOAM opens these only if a dictionary names them. Copies of its own dictionaries are among them.
_READ_IF_NAMED = re.compile(
    r".*\.(txt|csv|dat|xy|tsv|json|ya?ml|xlsx?|ods|py|sh|m|plt|geo|msh|zip|tar|tgz|org|orig)"
    r"|constant/(triSurface|geometry)/[^/]+\.(stlb?|obj)"
    r"|system/(controlDict|fvSchemes|fvSolution|\w+Dict)[._-].+"
)
_UTILITIES = (
    "blockMesh snappyHexMesh surfaceFeatureExtract surfaceFeatures topoSet setFields setExprFields "
    "setAlphaField createPatch createBaffles extrudeMesh refineMesh mirrorMesh renumberMesh mapFields "
    "changeDictionary decomposePar sample probes foamDataToFluent"
)
_UTILITY_DICTIONARY = re.compile(rf"system/({_UTILITIES.replace(' ', '|')})Dict")
_NO_DICTIONARY = re.compile(
    r".*\.(stlb?|obj|vt[kpu]|e?[mM]esh|extendedFeatureEdgeMesh|fms|ftr|nas|msh|unv|ste?p|ige?s|brep"
    r"|csv|dat|xy|txt|png|jpg|pdf|zip|so)|constant/boundaryData/.*|.*/polyMesh/.*",
    re.IGNORECASE,
)
_SCRIPT = re.compile(r".*\.(sh|py|pl|geo|m4|sed|awk)")


class CaseReads:
    def __init__(self, solver: OpenFoamSolver, environment: Environment) -> None:
        self.solver, self.environment = solver, environment
        self.files = case_files(solver.case, solver.files)
        self.regions = regions_among(self.files)
        self._references: dict[str, References] = {}

    def of_solver(self, own_program: bool = False) -> Reads:
        """Return what the solver reads.

        With `own_program`, it is not one of OpenFOAM's, and so may open any file of the case.
        """
        commands = [*self.solver.prepare, *self._filters(self.files)]
        names = self._usual(commands, own_program)
        for folder in self.solver.precursors:
            names += [name for name in self.files if name.startswith(f"{folder}/") and not is_byproduct(name)]
        return self.follow(names, commands)

    def of_mesher(self, patterns: Sequence[str], commands: Sequence[Command], template: str = "") -> Reads:
        """Return what a mesher reads. `patterns` are its own files, and `template` is its script's text.
        Further `commands` may read whatever is not the solver's alone.
        """
        names = []
        for name in self.files:
            is_wanted = any(fnmatch(name, pattern) for pattern in patterns)
            if name in patterns or (is_wanted and not is_byproduct(name)):
                names.append(name)
        if commands:
            functions = self._scanned("system/controlDict").reads.files
            usual = self._usual(commands, own_program=False)
            names += [
                name for name in usual if not self._is_solver_only(name, commands) and name not in functions
            ]
        reads = self.follow(names, commands, template, for_mesh=True)
        if filters := self._filters(reads.files):
            return self.follow(names, [*commands, *filters], template, for_mesh=True)
        return reads

    def follow(
        self, names: Iterable[str], commands: Sequence[Command] = (), script: str = "", for_mesh: bool = False
    ) -> Reads:
        """Return the files `names`, those that the `commands` or `script` name, and all that they lead to."""
        arguments = _all_arguments(commands)
        reads = command_reads(arguments, self.environment)
        reads.add(outside_reads(script, self.environment))
        script = "\n".join([script, *arguments, *map(script_text, reads.guessed.values())])
        words = words_of(script)
        found: dict[str, References] = {}
        pending = list(names)
        while pending := pending or self._named(words, script, found, for_mesh):
            name = pending.pop()
            found[name] = self._scanned(name)
            words |= found[name].words
            script += found[name].script
            pending += [
                other for other in found[name].reads.files if other in self.files and other not in found
            ]
        # A part that another dictionary includes was read there, with the macros that it needs.
        included: set[str] = set()
        for name, item in found.items():
            included |= item.included - {name}
        for name, item in sorted(found.items()):
            reads.files[name] = self.files[name]
            if name not in included:
                reads.add(item.reads)
        return reads

    def absent(self) -> dict[tuple[Path, str], Path]:
        """Return what a plain copy of the case would not find, by the file that names it and its text."""
        meant: dict[tuple[Path, str], set[Path]] = {}
        for name in self.files:
            if not is_byproduct(name):
                for place, paths in self._scanned(name).absent.items():
                    meant.setdefault(place, set()).update(paths)
        return {place: min(paths) for place, paths in meant.items() if len(paths) == 1}

    def _is_solver_only(self, name: str, commands: Sequence[Command] = ()) -> bool:
        """Tell whether none of these meshing programs opens the file unless it is named."""
        if _SOLVER_ONLY.fullmatch(name):
            return True
        region = region_of(name, self.regions)
        if not region:
            return False
        for program, *options in filter(None, map(arguments_of, commands)):
            is_own_program = "/" in program or is_starter(program)
            works_there = region in words_of(" ".join(options)) or "-allRegions" in options
            if is_own_program or (works_there and name.startswith("system/")):
                return False
        return True

    def _usual(self, commands: Sequence[Command], own_program: bool) -> list[str]:
        """Return the files that may be opened without being named."""
        programs = ["".join(arguments_of(command)[:1]) for command in commands]
        any_file = own_program or any("/" in program or is_starter(program) for program in programs)
        arguments = words_of(" ".join(_all_arguments(commands)))
        names = []
        for name in self.files:
            utility = _UTILITY_DICTIONARY.fullmatch(name)
            if is_byproduct(name) and name not in self.solver.files:
                continue
            if utility:
                is_opened = utility[1] in arguments
            else:
                is_opened = _is_in_standard_folder(name) and not _READ_IF_NAMED.fullmatch(name)
            if is_opened or any_file:
                names.append(name)
        return names

    def _named(self, words: set[str], script: str, found: Mapping[str, Any], for_mesh: bool) -> list[str]:
        names = []
        for name in self.files.keys() - found:
            if for_mesh and self._is_solver_only(name):
                # A word such as `g` in blockMeshDict does not mean the file, and meshers get no fields.
                is_wanted = name in script and not is_initial(name)
            else:
                folders = set(name.split("/")[:-1]) - {"constant", "system", "include"}
                is_wanted = is_named(name, words) or (name.endswith(".m4") and "m4" in words)
                if for_mesh:
                    # In blockMeshDict such a word is a zone, which a region's folder is named after.
                    folders = {folder for folder in folders if folder in script}
                is_wanted |= bool(folders & words) and not is_byproduct(name, words)
            if is_wanted:
                names.append(name)
        return sorted(names)

    def _filters(self, names: Mapping[str, Path]) -> list[Command]:
        commands: list[Command] = []
        for name, steps in self.solver.filters.items():
            if name in names:
                commands += steps
        return commands

    def _scanned(self, name: str) -> References:
        if name not in self._references:
            self._references[name] = self._scan(name)
        return self._references[name]

    def _scan(self, name: str) -> References:
        if name not in self.files or (
            _NO_DICTIONARY.fullmatch(name) and not _is_dictionary(self.files[name])
        ):
            return References()
        text = script_text(self.files[name])
        is_script = bool(_SCRIPT.fullmatch(name)) or text.startswith("#!")
        found = References()
        if not is_script or name.endswith(".m4"):
            entries = self.solver.entries.get(name, {})
            found = references(self.solver.case, self.files, name, self.environment, entries)
        if is_script:
            found.script = f"\n{text}"
            found.words |= words_of(text) | {name.rpartition(".")[2]}
            found.reads.add(outside_reads(text, self.environment))
        return found


def _is_in_standard_folder(name: str) -> bool:
    return is_initial(name) or name.startswith(("constant/", "system/"))


def _is_dictionary(path: Path) -> bool:
    """Tell whether a table is in OpenFOAM's own format, with macros or includes."""
    if path.suffix not in (".dat", ".txt"):
        return False
    return bool(re.search(r"#s?include|\$", script_text(path)))


def _all_arguments(commands: Sequence[Command]) -> list[str]:
    arguments = []
    for command in commands:
        arguments += arguments_of(command)
    return arguments
