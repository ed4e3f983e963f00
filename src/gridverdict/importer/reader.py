"""Turning the commands of a case's scripts into its recipe."""

import re
import shlex
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from gridverdict.foam.versions import MODULAR_SOLVER
from gridverdict.importer.archives import ARCHIVERS, packed_archive, unpack, unpacks
from gridverdict.importer.copies import LateEdits, SolvedCopy, begin_copies, expect_copies, solved_copy
from gridverdict.importer.dictionary_steps import set_entry
from gridverdict.importer.file_changes import OUTPUT
from gridverdict.importer.file_commands import edits_in_place, operands, path_of, sed_reaches_out
from gridverdict.importer.file_steps import copy_files, restore_fields, write_files
from gridverdict.importer.following import ScriptState, is_post_processing, mesh_owner
from gridverdict.importer.found_files import listed_files, only_tidies, printed_by_find, started_command
from gridverdict.importer.harmless import is_harmless
from gridverdict.importer.local_paths import with_local_paths
from gridverdict.importer.mesh_case import holds_mesher_input
from gridverdict.importer.other_cases import clone_case, copies_for_variant, merge_cases, merge_meshes
from gridverdict.importer.patches import apply_patch, is_patching, only_tries_patch
from gridverdict.importer.precursors import case_of_result, listed_time, map_fields
from gridverdict.importer.program_steps import add_gmsh, add_program, geo_beside
from gridverdict.importer.programs import PREPARING, Role, role_of, serial_command, take_option
from gridverdict.importer.recipe import Recipe
from gridverdict.importer.region_steps import follow_region_step
from gridverdict.importer.scripts import copies_files, is_cleaning, shell_text
from gridverdict.importer.shell import Shell
from gridverdict.importer.shell_calls import Call, is_question
from gridverdict.importer.shell_conditions import Truth
from gridverdict.importer.shell_syntax import ShellSyntaxError
from gridverdict.importer.shell_words import UNKNOWN
from gridverdict.importer.surroundings import ScriptEnvironment, printed_by
from gridverdict.importer.variants import variant_notes

_WRITERS = ("sed", "m4", "cat", "zcat", "gunzip", "gzip", "echo")
_ON_FILES = (*_WRITERS, "cp", "mv", "ln", "rsync", "rm", "restore0Dir", "foamDictionary", "cloneCase")
_PRINTS_FILE = re.compile(r"(?:cat|zcat|gunzip -c|gzip -(?:dc|cd)) ([^\s*-][^\s*]*)")


class ScriptReader:
    """Follows scripts one after another. It answers the shell, and sorts the commands."""

    def __init__(
        self,
        case: Path,
        surroundings: ScriptEnvironment,
        mesh_of: Callable[[Path], Recipe | None],
        copies: list[SolvedCopy] | None = None,
    ) -> None:
        """`copies` are those that an earlier reading of the same scripts has found."""
        self._state = ScriptState(case, surroundings, mesh_of)
        self._case, self._workspace, self._recipes = case, self._state.workspace, self._state.recipes
        self._solved: Recipe | None = None  # as it stood when the solver started
        self._previous: Call | None = None  # whose output a piped command reads
        self._late_edits = LateEdits(self._state)
        self.copies = list(copies or [])
        expect_copies(self._state, self.copies)

    def follow(self, script: Path, text: str) -> None:
        self._state.scripts.append(script)
        shell = Shell(self, self._state.surroundings.variables, self._state.surroundings.variants)
        try:
            shell.follow(script, text)
        except ShellSyntaxError as error:
            self._recipes[self._case].broken.append(
                f"{self._state.name(script)} cannot be followed, as {error}"
            )
        if shell.complaint and not self._recipes[self._case].application:
            self._recipes[self._case].broken.append(
                f"the rest of {self._state.name(script)}, which gives up with: {shell.complaint}"
            )

    def recipe(self) -> Recipe:
        recipe = self._solved or self._state.finished(self._case)
        recipe.scripts = list(dict.fromkeys(self._state.scripts))
        return recipe

    # What the shell asks.

    def exists(self, path: Path) -> bool:
        """Tell whether a path exists in a fresh copy of the case, which has no output of earlier runs."""
        if case_of_result(self._state, path):
            return True  # at the latest when the study has solved that case
        if any(OUTPUT.fullmatch(part) for part in path.parts[-2:]):
            return False
        path = self._state.original(path)
        owner = mesh_owner(path)
        if owner and (self._recipes[owner].mesher or holds_mesher_input(owner)):
            return owner != self._case or bool(self._recipes[owner].mesher)
        return self._workspace.is_folder(path) or self._workspace.source(path) is not None

    def matching(self, pattern: Path) -> list[Path]:
        return self._workspace.matching(pattern)

    def has_program(self, name: str) -> bool:
        return self._state.surroundings.has_program(name)

    def script_text(self, path: Path) -> str | None:
        # A script that resets the case may also lay its initial fields in place.
        if (is_cleaning(path) and not copies_files(path)) or path.name in (
            "RunFunctions",
            "CleanFunctions",
            "bashrc",
            "unset",
            "unset.sh",
        ):
            return ""
        path = self._state.original(path)
        source = self._workspace.source(path)
        text = shell_text(source.path) if source and source.path else None
        if text is not None:
            self._state.scripts.append(path)
        return text

    def output(self, words: list[str], folder: Path) -> str:
        if words[0] == "foamListTimes":
            return listed_time(self._state, words, self._state.original(folder))
        if words[0] == "find":
            return printed_by_find(words, self._state.original(folder), self._workspace)
        return printed_by(words, self._state.original(folder), self._workspace)

    def run(self, call: Call) -> Truth:
        if call.words[0].startswith("//"):
            return False  # meant as a comment
        begin_copies(self._state, call)
        if self._state.is_for_other_variant(call) and "mapFields" not in call.words:
            return True
        self._note_copy(call)
        self._late_edits.before()
        status = self._run_in_case(self._with_piped_file(self._state.in_original(call)))
        self._late_edits.after(call)
        return status

    # Sorting the commands.

    def _run_in_case(self, call: Call) -> Truth:
        words = serial_command(call.words)
        named = take_option(words, "-case")
        folder = (
            path_of(call, named) if named and UNKNOWN not in named else self._state.case_around(call.folder)
        )
        role = self._role(words, folder)
        if self._recipes[self._case].application and not self._solved and not call.doubts:
            self._solved = self._state.finished(self._case)
        previous, self._previous = self._previous if call.piped else None, call
        if words[0] in ("find", "xargs") and (self._solved or self._followed_for_each(call, words, previous)):
            role = Role.NOT_NEEDED
        for written in (call.writes, packed_archive(words)):
            if written and not self._solved:
                self._state.edited.add(path_of(call, written))
        if role is Role.SOLVER:
            self._solver(call, words, folder)
        elif sed_reaches_out(words) and not self._recipes[folder].application:
            self._recipes[folder].missed.append(self._state.line(call))
        elif not self._solved and self._matters(call, words, role):
            if self._is_certain(call, words):
                self._step(call, words, folder, role)
            elif role is Role.UNKNOWN and self._may_change(call, words, folder):
                self._state.doubtful_changes.append(call)
        if words[0] == "cloneMesh":
            return False  # Scripts try it only to save the time of meshing, which they then do themselves.
        return None if is_question(call) else True

    def _with_piped_file(self, call: Call) -> Call:
        """Write `cat a | patch` as `patch < a`, and likewise for tar."""
        if not (call.piped and self._previous and (call.words[0] == "tar" or is_patching(call.words))):
            return call
        printing = _PRINTS_FILE.fullmatch(" ".join(self._previous.words))
        return replace(call, piped=False, reads=printing[1]) if printing else call

    def _note_copy(self, call: Call) -> None:
        """Say so if the solver that a script starts first is that of a copy, which it may have changed."""
        recipe, words = self._recipes[self._case], serial_command(call.words)
        folder = path_of(call, take_option(words, "-case") or ".")
        if self._state.original(folder) == folder or recipe.application:
            return
        if self._role(words, self._case) is not Role.SOLVER:
            return
        recipe.missed += self._late_edits.lines
        for name in self.copies[0].lacks if self._state.awaited_clones else ():
            self._workspace.remove(self._case / name)
        if not call.turns:
            recipe.notes.append(
                f"CHECK: the study is of {self._state.name(folder)}, the copy of the case that "
                f"{self._state.name(call.script)} solves first."
            )

    def _role(self, words: list[str], folder: Path) -> Role:
        if "-postProcess" in words:
            return Role.NOT_NEEDED if self._recipes[folder].application else Role.UNKNOWN
        if "-dry-run" in words or "-help" in words or (words[0] in ARCHIVERS and not unpacks(words)):
            return Role.NOT_NEEDED
        if only_tries_patch(words):
            return Role.NOT_NEEDED
        if words[0] == printed_by(["getApplication"], folder, self._workspace):
            is_solver = role_of(words[0]) is Role.UNKNOWN or words[0] == "potentialFoam"
            return Role.SOLVER if is_solver else role_of(words[0])
        return role_of(words[0])

    def _followed_for_each(self, call: Call, words: list[str], previous: Call | None) -> bool:
        """Follow what find or xargs starts for each file, and return whether that leaves nothing unknown."""
        command, lister = started_command(words), call if words[0] == "find" else previous
        names = listed_files(lister, self._workspace) if lister and command else None
        for name in names or ():
            self.run(replace(call, words=[word.replace("{}", name) for word in command], piped=False))
        return bool(names) or only_tidies(command)

    def _may_change(self, call: Call, words: list[str], folder: Path) -> bool:
        """Tell whether a program that is not known may change what the solver is going to read."""
        if self._recipes[folder].application or (words[0] in _ON_FILES and not edits_in_place(words)):
            return False
        return is_post_processing(words) or not is_harmless(call, words, self._workspace)

    def _writes_input(self, call: Call) -> bool:
        return bool(call.writes and self._state.is_input(path_of(call, call.writes)))

    def _matters(self, call: Call, words: list[str], role: Role) -> bool:
        if self._writes_input(call):
            return True
        if words[0] == "tee":
            return any(map(self._state.is_input, operands(call, words, self._workspace)))
        if words[0] == "mkdir":
            for path in operands(call, words, self._workspace):
                self._workspace.make_folder(path)
        if words[0] == "foamDictionary":
            return bool({"-set", "-add", "-remove", "-merge"} & set(words))
        if words[0] in ("rm", "cp", "mv"):
            paths = operands(call, words, self._workspace)
            return not all(OUTPUT.fullmatch(path.name) for path in paths) and "processor" not in words[-1]
        if words[0] in ("cat", "gunzip", "zcat", "sed") and not edits_in_place(words):
            return bool(call.writes)
        return role is not Role.NOT_NEEDED and "-processor" not in words

    def _is_certain(self, call: Call, words: list[str]) -> bool:
        """Tell whether a command surely runs.

        One under a condition that cannot be decided counts if the other branch has it too.
        """
        if not call.doubts:
            return True
        *outer, (condition, branch) = call.doubts
        for other in self._state.doubtful:
            if (
                not outer
                and other.doubts == ((condition, not branch),)
                and serial_command(other.words) == words
            ):
                self._state.doubtful.remove(other)
                return True
        self._state.doubtful.append(call)
        return False

    def _solver(self, call: Call, words: list[str], folder: Path) -> None:
        recipe = self._recipes[folder]
        if recipe.application:
            (self._solved if folder == self._case and self._solved else recipe).changes_after_solve = True
        if folder == self._case and self._solved:
            note = (
                f"CHECK: {self._state.name(call.script)} goes on to run a solver again ({call.written}). "
                f"The study is of its first run, with {self._solved.application}."
            )
            is_next_variant = call.turns and self._solved.turns and call.turns != self._solved.turns
            if not (is_next_variant or any("goes on to run" in old for old in self._solved.notes)):
                self._solved.notes.append(note)
        elif not recipe.application:
            recipe.application = words[0]
            if copy := solved_copy(self._state, folder):
                self.copies.append(copy)
            # Without a 0, the script has given the original fields to the processors.
            if not self._workspace.source(folder / "0") and self._state.has_changed(folder / "0.orig"):
                restore_fields(self._state, folder)
            # A loop over the folders of several cases is none over variants of this one.
            recipe.turns = tuple(turn for turn in call.turns if Path(turn.value).name != folder.name)
            recipe.notes += variant_notes(self._state.name(call.script), recipe.turns)
            module = take_option(words, "-solver") if words[0] == MODULAR_SOLVER else None
            if module:
                recipe.entries.setdefault("system/controlDict", {})["+solver"] = module

    def _step(self, call: Call, words: list[str], folder: Path, role: Role) -> None:
        recipe = self._recipes[folder]
        if recipe.application and (role in PREPARING or words[0] in ("sed", "foamDictionary")):
            recipe.changes_after_solve = True
        if follow_region_step(self._state, call, words, folder, role):
            return
        if words[0] == "cloneCase" or copies_for_variant(self._state, call, words):
            clone_case(self._state, call, words)
        elif words[0] in ("cp", "mv", "ln", "rsync"):
            copy_files(self._state, call, words, recipe)
        elif words[0] == "rm":
            for path in operands(call, words, self._workspace):
                self._workspace.remove(path)
        elif words[0] == "restore0Dir":
            restore_fields(self._state, folder)
        elif words[0] in _WRITERS:
            write_files(self._state, call, words, recipe)
        elif words[0] == "tee" or (role not in PREPARING and self._writes_input(call)):
            recipe.missed.append(self._state.line(call))
        else:
            self._tool(call, words, folder, role)

    def _tool(self, call: Call, words: list[str], folder: Path, role: Role) -> None:
        recipe = self._recipes[folder]
        if words[0] in ARCHIVERS:
            unpack(self._state, call, words, recipe)
        elif is_patching(words):
            apply_patch(self._state, call, words, recipe)
        elif words[0] == "foamDictionary":
            set_entry(self._state, call, words, folder)
        elif words[0] == "foamMergeCase":
            merge_cases(self._state, call, words, folder)
        else:
            self._program(call, words, folder, role)

    def _program(self, call: Call, words: list[str], folder: Path, role: Role) -> None:
        recipe = self._recipes[folder]
        if words[0].startswith("mapFields") and "Region" not in " ".join(words):
            map_fields(self._state, call, words, folder)
        elif words[0] == "mergeMeshes":
            merge_meshes(self._state, call, words, folder)
        elif is_post_processing(words) and not recipe.application and UNKNOWN not in "".join(words):
            recipe.fields.append(shlex.join(words))
        elif role is Role.GMSH:
            add_gmsh(self._state, call, words)
        elif role is Role.UNKNOWN and self._may_change(call, words, folder):
            self._state.add_unknown(call, folder)
        elif role is Role.UNKNOWN:
            recipe.not_run.append(self._state.line(call))
        elif role is Role.MAPPING or "-region" in words or any(UNKNOWN in word for word in words):
            recipe.missed.append(self._state.line(call))
        else:
            self._known_program(call, words, folder, role)

    def _known_program(self, call: Call, words: list[str], folder: Path, role: Role) -> None:
        recipe = self._recipes[folder]
        if words[0] == "gmshToFoam":
            geo = self._state.geo or geo_beside(self._state, call, words, recipe)
            if geo:
                recipe.start_mesh("gmsh")
                recipe.geo, recipe.gmsh_options = geo
                return
        local = with_local_paths(self._workspace, call, words, folder)
        if local is None:
            recipe.missed.append(self._state.line(call))
        else:
            add_program(self._state, local, folder, role)
