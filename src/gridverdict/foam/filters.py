"""Rewriting a file of a case's copy with a program such as sed or m4."""

import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path

from gridverdict.base.errors import InputError
from gridverdict.base.processes import last_lines, split_command
from gridverdict.config.base import Command


def apply_filters(case: Path, name: str, filters: Sequence[Command]) -> None:
    path = case / name
    if not path.is_file():
        raise InputError(f"The case has no file {name}, which `solver.filters` names.")
    for command in filters:
        arguments = [*split_command(command), f"./{name}"]
        try:
            # Its complaints are kept apart from its output, which becomes the file.
            done = subprocess.run(arguments, cwd=case, stdin=subprocess.DEVNULL, capture_output=True)
        except OSError as error:
            raise InputError(
                f"`{arguments[0]}` cannot be started ({error.strerror}). Install it, or give its full path."
            ) from error
        if done.returncode:
            complaint = last_lines(done.stderr.decode(errors="replace"))
            raise InputError(
                f"`{shlex.join(arguments)}` failed. Correct it in `solver.filters`.\n{complaint}"
            )
        path.write_bytes(done.stdout)
