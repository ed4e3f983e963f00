"""Turning the commands of a case's scripts into its recipe."""

import os
import re
import shlex
from collections import defaultdict
from collections.abc import Callable
from copy import deepcopy
from pathlib import Path

from gridverdict.foam.case import is_initial
from gridverdict.foam.versions import MODULAR_SOLVER, needs_overwrite
from gridverdict.importer.file_changes import OUTPUT, add_file_changes
from gridverdict.importer.file_commands import copy_targets, is_boundary_file, operands, path_of, rewritten
from gridverdict.importer.local_paths import with_local_paths
from gridverdict.importer.mesh_case import holds_mesher_input, take_over_mesh
from gridverdict.importer.programs import Role, role_of, serial_command, take_option
from gridverdict.importer.recipe import SNAPPY_DICTIONARY, STORED, Recipe
from gridverdict.importer.scripts import copies_files, is_cleaning, shell_text
from gridverdict.importer.shell import Call, Shell
from gridverdict.importer.shell_conditions import Truth
from gridverdict.importer.shell_syntax import ShellSyntaxError
from gridverdict.importer.shell_words import UNKNOWN
from gridverdict.importer.surroundings import Surroundings, printed_by
from gridverdict.importer.workspace import Source, Workspace

_MESH_FILE = re.compile(r"points|faces|owner|neighbour|\*")
_WRITERS = ("sed", "m4", "cat", "zcat", "gunzip", "gzip", "echo")
_QUESTIONS = ("grep", "diff", "cmp", "ls", "read", "find")
_FEATURE_PROGRAMS = ("surfaceFeatureExtract", "surfaceFeatures")
_GMSH_OPTIONS = {
    **{"-setnumber": 2, "-setstring": 2, "-string": 1},
    **{"-clmin": 1, "-clmax": 1, "-clcurv": 1, "-algo": 1, "-smooth": 1},
}
_SETS_BY_PLACE = re.compile(r"(funkyS|s)et\w*Field")
_EDITORS = ("perl", "awk", "gawk")
_IN_PLACE = re.compile(r"-[pnlaw0]*i.*")


class ScriptReader:
    """Follows scripts one after another. Each folder in which they work gets a recipe."""

    def __init__(
        self, case: Path, surroundings: Surroundings, mesh_of: Callable[[Path], Recipe | None]
    ) -> None:
        """`mesh_of` tells how another case is meshed, where the scripts take a mesh that they do not make."""
        self._case, self._surroundings, self._mesh_of = case, surroundings, mesh_of
        self._workspace = Workspace()
        self._recipes: dict[Path, Recipe] = defaultdict(Recipe)
        self._scripts: list[Path] = []
        self._doubtful: list[Call] = []
        self._edited: set[Path] = set()  # written by an editor that is not followed
        self._geo: tuple[Path, list[str]] | None = None
        self._solved: Recipe | None = None  # as it stood when the solver started

    def follow(self, script: Path, text: str) -> None:
        self._scripts.append(script)
        try:
            Shell(self, self._surroundings.variables).follow(script, text)
        except ShellSyntaxError as error:
            self._recipes[self._case].broken.append(f"{self._name(script)} cannot be followed, as {error}")

    def recipe(self) -> Recipe:
        recipe = self._solved or self._finished(self._case)
        recipe.scripts = list(dict.fromkeys(self._scripts))
        return recipe

    # What the shell asks.

    def exists(self, path: Path) -> bool:
        """As in a fresh copy of the case, with no output of earlier runs."""
        if any(OUTPUT.fullmatch(part) for part in path.parts[-2:]):
            return False
        if (owner := _mesh_owner(path)) and (self._recipes[owner].mesher or holds_mesher_input(owner)):
            return owner != self._case or bool(self._recipes[owner].mesher)
        return self._workspace.is_folder(path) or self._workspace.source(path) is not None

    def matching(self, pattern: Path) -> list[Path]:
        return self._workspace.matching(pattern)

    def has_program(self, name: str) -> bool:
        return self._surroundings.has_program(name)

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
        source = self._workspace.source(path)
        text = shell_text(source.path) if source and source.path else None
        if text is not None:
            self._scripts.append(path)
        return text

    def output(self, words: list[str], folder: Path) -> str:
        return printed_by(words, folder, self._workspace)

    def run(self, call: Call) -> Truth:
        if call.words[0].startswith("//"):
            return False  # meant as a comment
        words = serial_command(call.words)
        named = take_option(words, "-case")
        folder = path_of(call, named) if named and UNKNOWN not in named else self._case_around(call.folder)
        role = self._role(words, folder)
        if self._recipes[self._case].application and not self._solved and not call.doubts:
            self._solved = self._finished(self._case)
        if role is Role.SOLVER:
            self._solver(call, words, folder)
        elif not self._solved and self._matters(call, words, role) and self._is_certain(call, words):
            self._step(call, words, folder, role)
        return None if words[0] in _QUESTIONS or call.piped or words[0] == "foamDictionary" else True

    # Sorting the commands.

    def _role(self, words: list[str], folder: Path) -> Role:
        if "-postProcess" in words or "-dry-run" in words or "-help" in words:
            return Role.NOT_NEEDED
        if words[0] == printed_by(["getApplication"], folder, self._workspace):
            is_solver = role_of(words[0]) is Role.UNKNOWN or words[0] == "potentialFoam"
            return Role.SOLVER if is_solver else role_of(words[0])
        return role_of(words[0])

    def _matters(self, call: Call, words: list[str], role: Role) -> bool:
        if call.writes and self._is_input(path_of(call, call.writes)):
            return True
        if words[0] == "mkdir":
            for path in operands(call, words, self._workspace):
                self._workspace.make_folder(path)
        if words[0] == "foamDictionary":
            return bool({"-set", "-add", "-remove", "-merge"} & set(words))
        if words[0] in ("rm", "cp", "mv"):
            paths = operands(call, words, self._workspace)
            return not all(OUTPUT.fullmatch(path.name) for path in paths) and "processor" not in words[-1]
        if words[0] in ("cat", "gunzip", "zcat", "sed") and not any(word.startswith("-i") for word in words):
            return bool(call.writes)
        if words[0] in ("find", "xargs"):
            return not {"rm", "-delete"} & set(words) and (words[0] == "xargs" or "-exec" in words)
        return role is not Role.NOT_NEEDED and "-processor" not in words

    def _is_certain(self, call: Call, words: list[str]) -> bool:
        """A command under a condition that cannot be decided counts if the other branch has it too."""
        if not call.doubts:
            return True
        *outer, (condition, branch) = call.doubts
        for other in self._doubtful:
            if (
                not outer
                and other.doubts == ((condition, not branch),)
                and serial_command(other.words) == words
            ):
                self._doubtful.remove(other)
                return True
        self._doubtful.append(call)
        return False

    def _solver(self, call: Call, words: list[str], folder: Path) -> None:
        recipe = self._recipes[folder]
        if folder == self._case and self._solved:
            note = (
                f"CHECK: {self._name(call.script)} goes on to run a solver again ({call.written}). "
                f"The study is of its first run, with {self._solved.application}."
            )
            self._solved.notes += [note] * (not any("goes on to run" in old for old in self._solved.notes))
        elif not recipe.application:
            recipe.application = words[0]
            if words[0] == MODULAR_SOLVER and (module := take_option(words, "-solver")):
                recipe.entries.setdefault("system/controlDict", {})["+solver"] = module

    def _step(self, call: Call, words: list[str], folder: Path, role: Role) -> None:
        recipe = self._recipes[folder]
        if words[0] in ("cp", "mv", "ln", "rsync"):
            self._copy_unless_edited(call, words, recipe)
        elif words[0] == "rm":
            for path in operands(call, words, self._workspace):
                self._workspace.remove(path)
        elif words[0] == "restore0Dir":
            self._restore_fields(folder)
        elif words[0] in _WRITERS:
            self._write(call, words, recipe)
        elif role is Role.GMSH:
            self._gmsh(call, words)
        elif words[0] == "foamDictionary":
            self._set_entry(call, words, folder)
        elif role is Role.UNKNOWN:
            (recipe.missed if self._edits_input(call, words) else recipe.not_run).append(self._line(call))
        elif role is Role.MAPPING or "-region" in words or any(UNKNOWN in word for word in words):
            recipe.missed.append(self._line(call))
        elif words[0] == "gmshToFoam" and (geo := self._geo or self._geo_beside(call, words, recipe)):
            recipe.start_mesh("gmsh")
            recipe.geo, recipe.gmsh_options = geo
        elif (local := with_local_paths(self._workspace, call, words, folder)) is None:
            recipe.missed.append(self._line(call))
        else:
            self._program(local, folder, role)

    def _edits_input(self, call: Call, words: list[str]) -> bool:
        """Whether perl or awk rewrites a file of the case. What they write elsewhere is remembered."""
        if words[0] not in _EDITORS:
            return False
        if call.writes:
            self._edited.add(path_of(call, call.writes))
        is_in_place = any(_IN_PLACE.fullmatch(word) for word in words[1:])
        return is_in_place and self._is_input(path_of(call, words[-1]))

    def _is_used_already(self, path: Path) -> bool:
        """Whether a step has read this dictionary. A study holds only one state of each file."""
        recipe, program = self._recipes[self._case_around(path.parent)], path.name.removesuffix("Dict")
        if path.parent.name != "system" or program == path.name:
            return False
        if program == "snappyHexMesh":
            return SNAPPY_DICTIONARY in recipe.snappy
        return any(step.split()[0] == program and "-dict" not in step for step in recipe.steps())

    def _program(self, words: list[str], folder: Path, role: Role) -> None:
        recipe = self._recipes[folder]
        if role is Role.BLOCK_MESHER:
            recipe.start_mesh("blockMesh")
            named = take_option(words, "-dict")
            if named and (source := self._workspace.source(folder / named)):
                self._workspace.placed.pop(folder / named, None)
                self._workspace.put(folder / "system/blockMeshDict", source)
            elif named:
                recipe.missed.append(f"blockMesh -dict {named}, as that file is not there")
        elif role in (Role.CFMESH, Role.OTHER_MESHER, Role.CONVERTER):
            recipe.start_mesh(words[0])
            recipe.create = [shlex.join(words)] * (role is Role.CONVERTER)
        elif role is Role.SNAPPY:
            name = take_option(words, "-dict") or SNAPPY_DICTIONARY
            recipe.add_snappy(self._copied_from(folder, name) or name)
        elif role is Role.SURFACE_STEP:
            # The family finds the features itself. Once the mesh is cut, surfaces are only for pictures.
            is_cut = recipe.snappy or role_of(recipe.mesher) is Role.CFMESH
            if not is_cut and not (words[0] in _FEATURE_PROGRAMS and len(words) == 1):
                recipe.before.append(shlex.join(words))
        else:
            self._mesh_or_field_step(words, folder, role)

    def _mesh_or_field_step(self, words: list[str], folder: Path, role: Role) -> None:
        recipe, dictionary = self._recipes[folder], f"system/{words[0]}Dict"
        if needs_overwrite(words[0], self._surroundings.release) and "-overwrite" not in words:
            words = [*words, "-overwrite"]
        steps = [shlex.join(words)]
        if copied := self._copied_from(folder, dictionary):
            # A script may run one program several times, each time with another dictionary.
            steps.insert(0, shlex.join(["cp", copied, dictionary]))
            del self._workspace.placed[folder / dictionary]
        if words[0] == "extrudeMesh":
            self._extrude_other_case(folder, dictionary)
        if role is Role.FIELD_STEP or (words[0] in ("topoSet", "createZones") and recipe.fields):
            recipe.fields += steps
            text = self._workspace.text(folder / dictionary)
            if words[0] == "changeDictionary" and re.search(r"\bboundary\s*\{", text):
                recipe.mesh += steps
        elif words[0] == "transformPoints" and any(map(_SETS_BY_PLACE.match, recipe.fields)):
            # A study makes its mesh first, so the fields would be set at other places.
            recipe.missed.append(f"{steps[-1]}, as it moves the mesh after the fields are set")
        elif role is Role.MESH_STEP:
            recipe.mesh += steps

    def _extrude_other_case(self, folder: Path, dictionary: str) -> None:
        text = re.sub(r"//.*", "", self._workspace.text(folder / dictionary))
        named = re.search(r'\bsourceCase\s+"(?:(?:\$FOAM_CASE|<case>)/)?([^"$<]+)"', text)
        other = Path(os.path.normpath(folder / named[1])) if named else folder
        if other != folder and not self._recipes[folder].mesher and self._take_mesh(other, folder):
            self._recipes[folder].entries.setdefault(dictionary, {})["sourceCase"] = '"."'

    def _gmsh(self, call: Call, words: list[str]) -> None:
        options = []
        for place, word in enumerate(words):
            if word in _GMSH_OPTIONS or word.startswith("-optimize"):
                options += words[place : place + 1 + _GMSH_OPTIONS.get(word, 0)]
        scripts = [self._workspace.source(path_of(call, word)) for word in words if word.endswith(".geo")]
        if len(scripts) != 1 or not scripts[0] or not scripts[0].path or UNKNOWN in "".join(options):
            self._recipes[self._case].not_run.append(self._line(call))
            return
        self._geo = scripts[0].path, options
        if "-clscale" in words:
            self._recipes[self._case].notes.append(
                "CHECK: the levels set Gmsh's -clscale themselves, so their sizes start from those of the "
                ".geo file and not from your script's. Set mesh.scales to match."
            )
        if scripts[0].filters:
            self._recipes[self._case].missed.append(f"the changes to its input before {self._line(call)}")

    def _geo_beside(self, call: Call, words: list[str], recipe: Recipe) -> tuple[Path, list[str]] | None:
        """For a script that converts a mesh which its author exported from Gmsh by hand."""
        for mesh in [path_of(call, word) for word in words if word.endswith(".msh")]:
            if (geo := self._workspace.source(mesh.with_suffix(".geo"))) and geo.path:
                recipe.notes.append(f"CHECK: {mesh.name} is taken to be what Gmsh makes of {geo.path.name}.")
                return geo.path, []
        return None

    def _set_entry(self, call: Call, words: list[str], folder: Path) -> None:
        recipe, rest = self._recipes[folder], words[1:]
        entry, value = take_option(rest, "-entry"), take_option(rest, "-set") or take_option(rest, "-add")
        paths = [path_of(call, word) for word in rest if not word.startswith("-")]
        if len(paths) != 1 or not paths[0].is_relative_to(folder) or UNKNOWN in "".join(words):
            recipe.missed.append(self._line(call))
            return
        name = paths[0].relative_to(folder).as_posix()
        command = shlex.join([name if path_of(call, word) == paths[0] else word for word in words])
        if is_boundary_file(paths[0]):
            recipe.mesh.append(command)
        elif entry and value and self._is_used_already(paths[0]):
            recipe.missed.append(f"{self._line(call)}, as an earlier step reads the file unchanged")
        elif entry and value:
            address = entry if "/" in entry else entry.replace(".", "/")
            recipe.entries.setdefault(name, {})[f"+{address}"] = value
        elif "Mesh" in name:
            recipe.before.append(command)
        else:
            recipe.fields.append(command)

    # Files.

    def _copy_unless_edited(self, call: Call, words: list[str], recipe: Recipe) -> None:
        pairs = copy_targets(call, words, self._workspace) if self._edited else []
        if any(origin in self._edited and self._is_input(target) for origin, target in pairs):
            recipe.missed.append(f"{self._line(call)}, as the program that writes it is not followed")
        else:
            self._copy(call, words, recipe)

    def _copy(self, call: Call, words: list[str], recipe: Recipe) -> None:
        if UNKNOWN in "".join(words):
            is_input = UNKNOWN not in words[-1] and self._is_input(path_of(call, words[-1]))
            # A mesh step without -overwrite leaves its mesh in a time folder, and scripts fetch it back.
            if not ("polyMesh" in "".join(words) and recipe.mesher):
                (recipe.missed if is_input else recipe.not_run).append(self._line(call))
            return
        for origin, target in copy_targets(call, words, self._workspace):
            source = self._workspace.source(origin) or (Source(origin) if is_boundary_file(origin) else None)
            owner = _mesh_owner(target)
            if owner and (target.name == "polyMesh" or _MESH_FILE.fullmatch(origin.name)):
                self._copy_mesh(call, origin, owner)
            elif owner and source and not re.match("boundary|blockMeshDict", origin.name):
                self._add_to_mesh(call, origin, target, owner)
            elif (
                _mesh_owner(origin) and origin.name == "polyMesh" and self._recipes[origin.parents[1]].mesher
            ):
                recipe.not_run.append(self._line(call))  # it keeps a mesh that it has made
            elif source:
                self._put(target, source)
                if words[0] == "mv":
                    self._workspace.remove(origin)
            elif recipe.before and origin.is_relative_to(self._case) and target.is_relative_to(self._case):
                recipe.before.append(shlex.join(["cp", self._name(origin), self._name(target)]))
            elif self._is_input(target) and not self._workspace.source(target) and "*" not in origin.name:
                recipe.missed.append(f"{self._line(call)}, as {self._name(origin)} is not there")
            elif self._is_input(target):
                recipe.not_run.append(f"{self._line(call)}, as {self._name(origin)} is not there")

    def _add_to_mesh(self, call: Call, origin: Path, target: Path, folder: Path) -> None:
        """Zones and sets list the cells of one mesh. Other files, such as meshModifiers, fit any."""
        recipe = self._recipes[folder]
        if _mesh_owner(origin.parent) or _mesh_owner(origin):
            return  # part of a mesh that is copied file by file
        if origin.is_relative_to(folder) and not re.search("Zones|sets", target.name):
            recipe.mesh.append(
                shlex.join(["cp", *(os.path.relpath(path, folder) for path in (origin, target))])
            )
        else:
            recipe.missed.append(self._line(call))

    def _copy_mesh(self, call: Call, origin: Path, folder: Path) -> None:
        recipe = self._recipes[folder]
        if folder != self._case and _mesh_owner(origin) == self._case:
            return  # the script hands this case's mesh to another
        polymesh = origin if "polyMesh" in origin.name or origin.is_dir() else origin.parent
        other = _mesh_owner(polymesh)
        is_own_output = polymesh.parent.parent == folder and is_initial(polymesh.parent.name)
        if (recipe.mesher and is_own_output) or (
            other and other != folder and self._take_mesh(other, folder)
        ):
            return
        source = self._workspace.source(polymesh)
        if source and source.path and _mesh_owner(source.path) == folder and recipe.mesher:
            return  # the script had only set its own mesh aside
        if source and source.path:
            recipe.start_mesh(STORED)
            recipe.polymesh = source.path
        elif not recipe.mesher:
            recipe.missed.append(f"{self._line(call)}, as {self._name(polymesh)} is not there")

    def _take_mesh(self, other: Path, folder: Path) -> bool:
        """Whether it is known how `other` is meshed. `folder` is then meshed in the same way."""
        theirs = self._finished(other) if self._recipes[other].mesher else self._mesh_of(other)
        if theirs is None or theirs.mesher in ("", STORED):
            return False
        self._scripts += theirs.scripts
        for name, source in take_over_mesh(theirs, other, self._recipes[folder], folder).items():
            self._workspace.put(folder / name, source)
        return True

    def _restore_fields(self, folder: Path) -> None:
        for name in ("0.orig", "0.org"):
            if source := self._workspace.source(folder / name):
                self._workspace.remove(folder / "0")
                self._workspace.put(folder / "0", source)
                return

    def _write(self, call: Call, words: list[str], recipe: Recipe) -> None:
        changed = rewritten(call, words, self._workspace)
        if changed and any(map(self._is_used_already, changed)):
            recipe.missed.append(f"{self._line(call)}, as an earlier step reads the file unchanged")
        elif changed is not None:
            for path, source in changed.items():
                self._put(path, source)
        elif self._is_input(path_of(call, call.writes or words[-1])):
            recipe.missed.append(self._line(call))
        elif call.writes or "-i" in words:
            recipe.not_run.append(self._line(call))

    def _put(self, path: Path, source: Source) -> None:
        if not (is_boundary_file(path) and (owner := _mesh_owner(path))):
            self._workspace.put(path, source)
            return
        recipe = self._recipes[owner]
        if not (source.path and is_boundary_file(source.path)):
            recipe.not_run.append("a script puts in a list of patches that fits one mesh only")
            return
        for command in source.filters:
            recipe.mesh.append(f"{command.replace('sed', 'sed -i', 1)} constant/polyMesh/boundary")

    def _copied_from(self, folder: Path, name: str) -> str | None:
        """The file of the case that a script has copied to `name`."""
        source = self._workspace.placed.get(folder / name)
        if source and source.path and not source.filters and source.path.is_relative_to(folder / "system"):
            return source.path.relative_to(folder).as_posix().removesuffix(".gz")
        return None

    # The result.

    def _finished(self, folder: Path) -> Recipe:
        recipe = deepcopy(self._recipes[folder])
        recipe.scripted = bool(recipe.mesher)
        add_file_changes(recipe, folder, self._workspace)
        for call in self._doubtful:
            role = role_of(serial_command(call.words)[0])
            target = path_of(call, call.writes or call.words[-1])
            is_step = role not in (Role.UNKNOWN, Role.NOT_NEEDED) or self._is_input(target)
            if call.words[0] != "rm" and self._case_around(call.folder) == folder:
                line = f"{self._line(call)}, under a condition that only running it would decide"
                (recipe.missed if is_step else recipe.not_run).append(line)
        return recipe

    def _case_around(self, folder: Path) -> Path:
        for parent in (folder, *folder.parents):
            if parent == self._case or self._workspace.is_folder(parent / "system"):
                return parent
        # What a script does above several cases need not concern this one.
        is_alone = len([*folder.glob("*/0*/U*")]) <= len([*self._case.glob("0*/U*")])
        return self._case if self._case.is_relative_to(folder) and is_alone else folder

    def _is_input(self, path: Path) -> bool:
        folder = self._case_around(path.parent)
        if not path.is_relative_to(folder) or path == folder or OUTPUT.fullmatch(path.name):
            return False
        return path.relative_to(folder).parts[0] in ("0", "constant", "system")

    def _name(self, path: Path) -> str:
        return os.path.relpath(path, self._case).removesuffix(".gz")

    def _line(self, call: Call) -> str:
        return f"from {self._name(call.script)}: {call.written}"


def _mesh_owner(path: Path) -> Path | None:
    """The case whose own polyMesh folder is `path`, or holds it."""
    for folder in (path, path.parent):
        if folder.parts[-2:] == ("constant", "polyMesh"):
            return folder.parent.parent
    return None
