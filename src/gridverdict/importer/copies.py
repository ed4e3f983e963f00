"""A script that solves copies of the case, however it puts them together, and not the case itself."""

from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path

from gridverdict.foam.case import own_files
from gridverdict.importer.following import ScriptState, touches
from gridverdict.importer.shell_calls import Call

_COPYING = ("cp", "rsync", "ln", "cloneCase")


@dataclass(frozen=True)
class SolvedCopy:
    folder: Path
    lacks: tuple[str, ...]  # the case's files that the script leaves out of it


def solved_copy(state: ScriptState, folder: Path) -> SolvedCopy | None:
    """Describe a folder in which a solver starts, if its controls come from the study's case."""
    controls = state.workspace.source(folder / "system/controlDict")
    if folder == state.case or not (controls and controls.path):
        return None
    if controls.path.parent != state.case / "system":
        return None
    names = [name for name in own_files(state.case) if name.startswith(("constant/", "system/"))]
    return SolvedCopy(folder, tuple(name for name in names if not state.workspace.source(folder / name)))


def expect_copies(state: ScriptState, copies: list[SolvedCopy]) -> None:
    """Have the first of the copies stand for the case, and the others ignored."""
    state.awaited_clones = {copy.folder for copy in copies[:1]}
    state.other_variants = {copy.folder for copy in copies[1:]}


def begin_copies(state: ScriptState, call: Call) -> None:
    """Note the copies that a command starts to make. Removing what an earlier run left is no start."""
    for folder in state.awaited_clones | state.other_variants:
        if call.words[0] != "rm" and touches(call, folder):
            state.workspace.make_folder(folder)
            if folder in state.awaited_clones:
                state.clones.add(folder)


class LateEdits:
    """The lines that change the case after its clone is made. The clone does not have their effect."""

    def __init__(self, state: ScriptState) -> None:
        self._state = state
        self._before: object = None
        self.lines: list[str] = []

    def before(self) -> None:
        self._before = self._inputs() if self._state.clones else None

    def after(self, call: Call) -> None:
        if not any(touches(call, clone) for clone in self._state.clones):
            if self._before is not None and self._before != self._inputs():
                self.lines.append(f"{self._state.line(call)}, as it changes the case after it is copied")
        elif call.words[0] in _COPYING:
            self.lines = []

    def _inputs(self) -> object:
        state = self._state
        placed = state.workspace.placed.items()
        own = {path: source for path, source in placed if state.case_around(path.parent) == state.case}
        inputs = {path: source for path, source in own.items() if state.is_input(path)}
        return inputs, deepcopy(state.recipes[state.case].entries)
