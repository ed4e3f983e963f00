"""What passes between a script that is followed and its reader: each command, and questions about files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from gridverdict.importer.programs import serial_command
from gridverdict.importer.shell_conditions import Truth

_QUESTIONS = ("grep", "diff", "cmp", "ls", "read", "find", "foamDictionary")


@dataclass(frozen=True)
class Turn:
    """One turn of a loop over known values."""

    name: str  # of the loop's variable
    value: str
    values: tuple[str, ...]


@dataclass(frozen=True)
class Call:
    """One command that a script would run."""

    words: list[str]
    folder: Path
    script: Path
    written: str
    doubts: tuple[tuple[int, bool], ...]  # each condition that could not be decided, and the branch taken
    reads: str | None = None  # the file after <
    writes: str | None = None  # the file after >
    appends: bool = False
    document: str | None = None  # the text after <<
    piped: bool = False  # whether it reads what another command prints
    turns: tuple[Turn, ...] = ()  # of the loops around it, the outermost first


def is_question(call: Call) -> bool:
    """Tell whether only running a command would tell its status. Any other is taken to succeed."""
    program = serial_command(call.words)[0]
    return program in _QUESTIONS or (call.piped and program != "tee")


class World(Protocol):
    """What a script acts on."""

    def run(self, call: Call) -> Truth: ...

    def exists(self, path: Path) -> bool: ...

    def matching(self, pattern: Path) -> list[Path]: ...

    def has_program(self, name: str) -> bool: ...

    def script_text(self, path: Path) -> str | None: ...

    def output(self, words: list[str], folder: Path) -> str: ...
