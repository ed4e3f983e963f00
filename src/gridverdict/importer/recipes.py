"""The ways in which a case may be prepared, the most likely first."""

import os
import re
import shlex
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from gridverdict.importer.copies import SolvedCopy
from gridverdict.importer.drivers import Driver
from gridverdict.importer.guesses import guessed_recipes
from gridverdict.importer.harmless import AFTERWARDS
from gridverdict.importer.mesh_case import holds_mesher_input
from gridverdict.importer.reader import ScriptReader
from gridverdict.importer.recipe import Recipe
from gridverdict.importer.scripts import (
    looping_scripts,
    notes,
    other_scripts,
    outer_programs,
    outer_scripts,
    own_scripts,
    stray_scripts,
    written_commands,
    written_edits,
)
from gridverdict.importer.surroundings import ScriptEnvironment

_MOST_LISTED = 4


class Recipes:
    def __init__(self, case: Path, surroundings: ScriptEnvironment, callers: tuple[Path, ...] = ()) -> None:
        """`callers` are the cases that take their mesh from this one."""
        self._case, self._surroundings, self._callers = case, surroundings, callers

    def __iter__(self) -> Iterator[Recipe]:
        scripted = self.from_scripts()
        if scripted.mesher:
            yield scripted
        else:
            yield from self._from_notes(scripted)
            yield from self._from_sibling(scripted)
        yield from guessed_recipes(self._case, scripted, self._surroundings.release)

    def from_scripts(self) -> Recipe:
        """Follow the script that runs the solver, after those that it leaves to be run by hand."""
        texts = own_scripts(self._case)
        alone = {path: self._followed({path: text}) for path, text in texts.items()}
        if not any(recipe.mesher for recipe in alone.values()):
            for path, text in outer_scripts(self._case).items():
                recipe = self._followed({path: text})
                if recipe.mesher or recipe.application:
                    texts[path], alone[path] = text, recipe
        chosen = _in_order(alone)
        recipe = self._followed({path: texts[path] for path in chosen})
        for path, other in alone.items():
            recipe.not_run += other.broken
            extra = [] if path in recipe.scripts else _beyond(other, recipe, path)
            if extra:
                listed = "; ".join(extra[:_MOST_LISTED]) + "; ..." * (len(extra) > _MOST_LISTED)
                recipe.not_run.append(f"as no other script calls it: {self._name(path)} ({listed})")
        if len(chosen) > 1:
            recipe.notes.append(f"The scripts are taken in this order: {', '.join(map(self._name, chosen))}.")
        self._note_unfollowed_scripts(recipe, set(alone))
        return recipe

    def _note_unfollowed_scripts(self, recipe: Recipe, followed: set[Path]) -> None:
        """List the scripts in other languages, and those that lie elsewhere, among what is not run."""
        for path, text in (other_scripts(self._case) | outer_programs(self._case)).items():
            driver = Driver.of(text)
            deeds = [f"names {', '.join(sorted(driver.named))}"] if driver.named else []
            if driver.writes_input and not AFTERWARDS.search(path.name):
                deeds.append("seems to write the case's input")
            if deeds and not any(path.name in line for line in recipe.not_run + recipe.missed):
                what = f"{self._name(path)}, which {' and '.join(deeds)}"
                recipe.not_run.append(f"as only shell scripts are followed: {what}")
        for path, text in notes(self._case).items():
            for line in written_edits(text):
                recipe.not_run.append(f"as {path.name} may give it only as an option: {line}")
        elsewhere = stray_scripts(self._case) | ({} if recipe.mesher else looping_scripts(self._case))
        for path, programs in elsewhere.items():
            if path not in recipe.scripts and path not in followed:
                what = f"{self._name(path)} ({', '.join(programs)})"
                recipe.not_run.append(f"as it is not known to be this case's script: {what}")

    def open_drivers(self, recipe: Recipe) -> list[str]:
        """Name the programs that may be how the case is run, and would then do more to it than `recipe`."""
        if recipe.scripted and recipe.application:
            return []
        lines = []
        instructions = "\n".join(notes(self._case).values())
        for path, text in other_scripts(self._case).items():
            driver = Driver.of(text)
            is_used = driver.runs_solver or _is_asked_for(path, instructions)
            is_driver = driver.started or (is_used and not AFTERWARDS.search(path.name))
            is_called = any(path.name in line for line in recipe.missed)
            deeds = driver.beyond(recipe.programs())
            if is_driver and deeds and not is_called:
                lines.append(f"{self._name(path)} {deeds}")
        return lines

    def _from_notes(self, scripted: Recipe) -> Iterator[Recipe]:
        for path, text in written_commands(self._case).items():
            recipe = self._followed({path: text})
            if recipe.mesher:
                recipe.scripted, recipe.application = False, scripted.application
                recipe.not_run, recipe.notes = recipe.not_run + scripted.not_run, []
                yield next(guessed_recipes(self._case, recipe, self._surroundings.release, keep_mesher=True))

    def _from_sibling(self, scripted: Recipe) -> Iterator[Recipe]:
        """Yield recipes that take a sibling case's mesh, as in CfdOF, where no script says so."""
        for other in [] if holds_mesher_input(self._case) else self._mesh_cases():
            copying = shlex.join(["cp", "-r", str(other / "constant/polyMesh"), "constant/polyMesh"])
            texts = {self._case / other.name: copying}
            texts |= {
                path: text for path, text in own_scripts(self._case).items() if path in scripted.scripts
            }
            recipe = self._followed(texts)
            recipe.scripted, recipe.scripts = False, recipe.scripts[1:]
            recipe.not_run += [line for line in scripted.not_run if line not in recipe.not_run]
            if recipe.mesher:
                yield next(guessed_recipes(self._case, recipe, self._surroundings.release, keep_mesher=True))

    def _mesh_cases(self) -> list[Path]:
        """Return the case that this one's mesh is a link into, or else those beside and in it that are named
        so.
        """
        link = self._case / "constant/polyMesh"
        if link.is_symlink():
            folders = list(link.resolve().parents[1:2])
        else:
            folders = sorted([*self._case.parent.glob("*[Mm]esh*"), *self._case.glob("*[Mm]esh*")])
        return [path for path in folders if path != self._case and (path / "system").is_dir()]

    def _followed(self, scripts: dict[Path, str]) -> Recipe:
        reader = self._reader_after(scripts, [])
        recipe = reader.recipe()
        starts_from_copy = recipe.precursors or recipe.unsolved or "mapFields" in recipe.programs()
        if reader.copies and not (recipe.application or starts_from_copy):
            # Only its end shows that a script solves copies in the place of the case.
            return self._reader_after(scripts, reader.copies).recipe()
        return recipe

    def _reader_after(self, scripts: dict[Path, str], copies: list[SolvedCopy]) -> ScriptReader:
        reader = ScriptReader(self._case, self._surroundings, self._mesh_of, copies)
        for path, text in scripts.items():
            reader.follow(path, text)
        return reader

    def _mesh_of(self, other: Path) -> Recipe | None:
        if other in (*self._callers, self._case) or not (other / "system").is_dir():
            return None
        return next(iter(Recipes(other, self._surroundings, (*self._callers, self._case))), None)

    def _name(self, path: Path) -> str:
        return os.path.relpath(path, self._case)


def _is_asked_for(program: Path, instructions: str) -> bool:
    """Tell whether a README says to run a program."""
    command = rf"(\b(python[\d.]*|octave|julia|perl|[Rr]un)\s+`*|\./)\S*{re.escape(program.name)}\b"
    return bool(re.search(command, instructions))


def _in_order(alone: dict[Path, Recipe]) -> list[Path]:
    """Order the scripts by what each does alone: the one that meshes, those that prepare, and the one that
    solves.
    """
    called = set(chain.from_iterable(recipe.scripts[1:] for recipe in alone.values()))
    free = {path: recipe for path, recipe in alone.items() if path not in called}
    solving = [path for path, recipe in free.items() if recipe.application]
    solving.sort(key=lambda path: (path.name != "Allrun", not free[path].mesher))
    main = solving[:1]
    programs = free[main[0]].programs() if main else set()
    if main and free[main[0]].mesher:
        return main
    meshing = [path for path, recipe in free.items() if recipe.mesher and not recipe.application]
    meshing.sort(key=lambda path: (not path.name.startswith("All"), -len(free[path].programs())))
    for path in meshing[:1]:
        programs |= free[path].programs()
    return [*meshing[:1], *_preparing(free, programs), *main]


def _preparing(free: dict[Path, Recipe], programs: set[str]) -> list[Path]:
    """Return the scripts that neither mesh nor solve, and run programs that no other does."""
    chosen = []
    for path, recipe in free.items():
        adds = recipe.programs() and not recipe.programs() & programs
        if not (recipe.mesher or recipe.application) and adds:
            chosen.append(path)
            programs = programs | recipe.programs()
    return chosen


def _beyond(other: Recipe, recipe: Recipe, script: Path) -> list[str]:
    """Return what the script of `other` does, and the recipe does not."""
    extra = [step for step in other.steps() if step not in recipe.steps()]
    if other.mesher not in ("", recipe.mesher) and not other.create:
        extra.append(other.mesher)
    extra += [f"snappyHexMesh with {name}" for name in other.snappy if name not in recipe.snappy]
    for name in {**other.files, **other.filters, **other.entries, **other.texts}:
        ways = [
            (each.files.get(name), each.filters.get(name), each.entries.get(name)) for each in (other, recipe)
        ]
        if ways[0] != ways[1] or other.texts.get(name) != recipe.texts.get(name):
            extra.append(f"changes {name}")
    lines = other.missed if AFTERWARDS.search(script.name) else other.missed + other.not_run
    return extra + [line.partition(": ")[2] for line in lines if line not in recipe.missed + recipe.not_run]
