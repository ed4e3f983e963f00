"""What the commands of a case's scripts have done so far."""

import hashlib
import os
import re
import shlex
from collections import defaultdict
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from pathlib import Path

from gridverdict.base.errors import InputError
from gridverdict.foam.case import dictionary_text
from gridverdict.importer.file_changes import ORIGINAL_FIELDS, OUTPUT, add_file_changes
from gridverdict.importer.file_commands import path_of
from gridverdict.importer.mesh_case import take_over_mesh
from gridverdict.importer.programs import Role, role_of, serial_command, take_option
from gridverdict.importer.recipe import STORED, Recipe
from gridverdict.importer.regions import settle_steps
from gridverdict.importer.shell_calls import Call
from gridverdict.importer.shell_words import UNKNOWN
from gridverdict.importer.surroundings import ScriptEnvironment, printed_by
from gridverdict.importer.workspace import FileContent, Workspace

_INPUT_FOLDERS = ("0", "0.orig", "0.org", "constant", "system")


class ScriptState:
    """Each folder in which the scripts work gets a recipe."""

    def __init__(
        self, case: Path, surroundings: ScriptEnvironment, mesh_of: Callable[[Path], Recipe | None]
    ) -> None:
        """`mesh_of` tells how another case is meshed, where the scripts take a mesh that they do not make."""
        self.case, self.surroundings, self.mesh_of = case, surroundings, mesh_of
        self.workspace = Workspace()
        self.recipes: dict[Path, Recipe] = defaultdict(Recipe)
        self.scripts: list[Path] = []
        self._made_from: list[Path] = []
        self.doubtful: list[Call] = []
        self.doubtful_changes: list[Call] = []  # those of them that are not known to be harmless
        # The lines that are not known to be harmless, by folder, each with whether any solver had run.
        self._unknown: dict[Path, list[tuple[str, bool]]] = defaultdict(list)
        self._quoted: dict[Path, set[str]] = {}  # the files that each case's dictionaries name
        self.edited: set[Path] = set()  # written by a program that is not followed
        # By its path: what `blockMesh -dict` has put in a dictionary's place, and what a script had there.
        self.displaced: dict[Path, tuple[FileContent, FileContent | None]] = {}
        self.clones: set[Path] = set()  # copies that a script has made of the case
        self.awaited_clones: set[Path] = set()  # those that it is known to be going to make
        self.other_variants: set[Path] = set()  # and those that the later turns of a loop have made
        self.extracted: dict[str, list[str]] = {}  # surfaces made from the mesh, each with its steps
        self.geo: tuple[Path, list[str]] | None = None  # what Gmsh has meshed, and its options

    def finished(self, folder: Path) -> Recipe:
        recipe = deepcopy(self.recipes[folder])
        recipe.scripted = bool(recipe.mesher)
        recipe.made_from += self._made_from
        for step in list(recipe.fields):
            if not recipe.application and is_post_processing(step.split()):
                recipe.fields.remove(step)
                recipe.not_run.append(f"as no solver follows it: {step}")
        names_solver = printed_by(["getApplication"], folder, self.workspace) != UNKNOWN
        if (
            recipe.fields
            and recipe.fields[-1].startswith("potentialFoam")
            and not (recipe.application or names_solver)
        ):
            recipe.application = recipe.fields.pop().split()[0]
        recipe.restores_fields = folder / "0" in self.workspace.placed
        add_file_changes(recipe, folder, self.workspace)
        for name in list(recipe.entries):
            # The entries have gone with the copies that the script made of these files.
            is_moved = self.workspace.is_removed(folder / name) and not self.workspace.source(folder / name)
            if is_moved or name.startswith(ORIGINAL_FIELDS):
                del recipe.entries[name]
        if recipe.has_regions:
            settle_steps(recipe, folder, self.workspace)
        for line, follows_solver in self._unknown[folder]:
            # A script that neither prepares nor solves this case, or no longer does, looks at results.
            prepares = recipe.application or (recipe.programs() and not follows_solver)
            (recipe.missed if prepares else recipe.not_run).append(line)
        for call in self.doubtful:
            role = role_of(serial_command(call.words)[0])
            target = path_of(call, call.writes or call.words[-1])
            is_step = role not in (Role.UNKNOWN, Role.NOT_NEEDED) or self.is_input(target)
            is_step = is_step or (call in self.doubtful_changes and bool(recipe.application))
            is_step = is_step or _may_write_anywhere(call)
            if call.words[0] != "rm" and self.case_around(call.folder) == folder:
                line = f"{self.line(call)}, under a condition that only running it would decide"
                (recipe.missed if is_step else recipe.not_run).append(line)
        return recipe

    def copy(self, origin: Path, target: Path) -> None:
        """Follow the copy of a file or folder, which takes along what the script has changed in it."""
        entries = self._entries_under(origin)
        brought = [place for place in self._entries_under(target) if self.workspace.source(origin / place)]
        self.workspace.copy(origin, target)
        folder = self.case_around(target.parent)
        if not target.is_relative_to(folder):
            return
        for place in brought:
            self.recipes[folder].entries.pop((target / place).relative_to(folder).as_posix(), None)
        for place, values in entries.items():
            owner = self.case_around((target / place).parent)
            self.recipes[owner].entries[(target / place).relative_to(owner).as_posix()] = dict(values)

    def _entries_under(self, path: Path) -> dict[Path, dict[str, str]]:
        found = {}
        for folder, recipe in self.recipes.items():
            for name, values in recipe.entries.items():
                if (folder / name).is_relative_to(path):
                    found[(folder / name).relative_to(path)] = values
        return found

    def has_changed(self, path: Path) -> bool:
        """Tell whether the scripts have changed anything in a folder."""
        return bool(self._entries_under(path)) or any(path in each.parents for each in self.workspace.placed)

    def add_unknown(self, call: Call, folder: Path) -> None:
        follows_solver = any(recipe.application for recipe in self.recipes.values())
        self._unknown[folder].append((self.line(call), follows_solver))

    def scratch_folder(self, name: str, origin: list[object]) -> Path:
        """Return the place for the files that are made from `origin`. A study keeps those that it needs."""
        if self.surroundings.scratch is None:
            raise InputError("no file is written while scripts are only read")
        return self.surroundings.scratch / f"{name}-{hashlib.sha256(repr(origin).encode()).hexdigest()[:6]}"

    def note_source(self, path: Path) -> None:
        """Note a file of the user's from which something in scratch space is made."""
        source, scratch = self.workspace.source(path), self.surroundings.scratch
        if source and source.path and not (scratch and source.path.is_relative_to(scratch)):
            self._made_from.append(source.path)

    def take_mesh(self, other: Path, folder: Path) -> bool:
        """Mesh `folder` in the same way as `other`, and return whether that way is known."""
        theirs = self.finished(other) if self.recipes[other].mesher else self.mesh_of(other)
        if theirs is None or theirs.mesher in ("", STORED):
            return False
        self.scripts += theirs.scripts
        for name, source in take_over_mesh(theirs, other, self.recipes[folder], folder).items():
            self.workspace.put(folder / name, source)
        return True

    def is_used_already(self, path: Path) -> bool:
        """Tell whether a step has read this dictionary. A study holds only one state of each file."""
        recipe, program = self.recipes[self.case_around(path.parent)], path.name.partition("Dict")[0]
        if path.parent.name != "system" or program == path.name:
            return False
        if path.name == "meshDict":
            return role_of(recipe.mesher) is Role.CFMESH
        if program == "snappyHexMesh":
            return f"system/{path.name}" in recipe.snappy
        for words in map(shlex.split, recipe.steps()):
            if (
                words[0] == program
                and Path(take_option(words, "-dict") or f"{program}Dict").name == path.name
            ):
                return True
        return False

    def copied_from(self, folder: Path, name: str) -> str | None:
        """Return the file of the case that a script has copied to `name`."""
        source = self.workspace.placed.get(folder / name)
        if source and source.path and not source.filters and source.path.is_relative_to(folder / "system"):
            return source.path.relative_to(folder).as_posix().removesuffix(".gz")
        return None

    def original(self, path: Path) -> Path:
        """Return the place in the case that a place in one of its clones stands for."""
        for clone in self.clones:
            if path.is_relative_to(clone):
                return self.case / path.relative_to(clone)
        return path

    def in_original(self, call: Call) -> Call:
        """Return a command that works in a clone, or on its files, as one on the case."""
        in_case = replace(call, folder=self.original(call.folder))

        def moved(word: str) -> str:
            path = self.original(path_of(call, word))
            if UNKNOWN in word or path == path_of(in_case, word):
                return word
            # These endings say that a folder's content is meant.
            return str(path) + "".join(re.findall(r"/\.?$", word))

        words = [call.words[0], *map(moved, call.words[1:])]
        reads, writes = (name and moved(name) for name in (call.reads, call.writes))
        return replace(in_case, words=words, reads=reads, writes=writes)

    def is_for_other_variant(self, call: Call) -> bool:
        """Tell whether a command works in another variant's folder, or on its files."""
        return any(touches(call, other) for other in self.other_variants)

    def case_around(self, folder: Path) -> Path:
        for parent in (folder, *folder.parents):
            if parent == self.case or self.workspace.is_folder(parent / "system"):
                return parent
        # What a script does above several cases need not concern this one.
        is_alone = len([*folder.glob("*/0*/U*")]) <= len([*self.case.glob("0*/U*")])
        return self.case if self.case.is_relative_to(folder) and is_alone else folder

    def is_input(self, path: Path) -> bool:
        folder = self.case_around(path.parent)
        if not path.is_relative_to(folder) or path == folder or OUTPUT.fullmatch(path.name):
            return False
        is_inside = path.relative_to(folder).parts[0] in _INPUT_FOLDERS
        return is_inside or path.suffix == ".geo" or path.name in self._quoted_names(folder)

    def _quoted_names(self, folder: Path) -> set[str]:
        """Return the names of the files, such as includes and surfaces, that a case's dictionaries quote."""
        if folder not in self._quoted:
            paths = [path for name in _INPUT_FOLDERS for path in folder.glob(f"{name}/*") if path.is_file()]
            text = "\n".join(dictionary_text(path) for path in paths if os.access(path, os.R_OK))
            names = re.findall(r'(?:#s?include\w*|\b\w*[fF]ile(?:Name)?)\s+"([^"\n]+)"', text)
            self._quoted[folder] = {Path(name).name for name in names}
        return self._quoted[folder]

    def name(self, path: Path) -> str:
        return os.path.relpath(path, self.case).removesuffix(".gz")

    def line(self, call: Call) -> str:
        return f"from {self.name(call.script)}: {call.written}"


def touches(call: Call, folder: Path) -> bool:
    """Tell whether a command works in a folder, or names it or one of its files."""
    names = [".", call.writes or ".", *call.words[1:]]
    return any(path_of(call, name).is_relative_to(folder) for name in names)


def _may_write_anywhere(call: Call) -> bool:
    """Tell whether a command makes one file from another, where reading tells the name of neither."""
    target = call.writes if call.words[0] in ("sed", "m4") else call.words[-1]
    is_maker = call.words[0] in ("sed", "m4", "cp", "mv", "ln")
    names = [Path(word).name for word in (*call.words[1:], call.writes or "", call.reads or "")]
    return is_maker and Path(target or "").name == UNKNOWN and names.count(UNKNOWN) > 1


def is_post_processing(words: list[str]) -> bool:
    """Before the solver, such a command writes fields that the solver reads."""
    return words[0] in ("postProcess", "foamPostProcess") or "-postProcess" in words


def mesh_owner(path: Path) -> Path | None:
    """Return the case whose own polyMesh folder is `path`, or holds it."""
    for folder in (path, path.parent):
        if folder.parts[-2:] == ("constant", "polyMesh"):
            return folder.parent.parent
    return None
