"""A script that solves several variants of a case in a loop. A study is of one turn of that loop."""

import shlex
from collections.abc import Mapping, Sequence

from gridverdict.base.errors import InputError
from gridverdict.importer.shell_calls import Turn

_MOST_LISTED = 8


def parse_variants(options: Sequence[str]) -> dict[str, str]:
    """Return the value that each --variant gives to a loop's variable."""
    chosen = {}
    for option in options:
        name, equals, value = option.partition("=")
        if not (equals and name.isidentifier()):
            raise InputError(
                f"--variant {option} cannot be used. Give a loop's variable and a value, as Re=100."
            )
        chosen[name] = value
    return chosen


def check_variants(chosen: Mapping[str, str], turns: Sequence[Turn]) -> None:
    """Refuse a choice that the study would not follow."""
    by_name = {turn.name: turn for turn in turns}
    for name, value in chosen.items():
        if name not in by_name:
            loops = f"Its loops are over {', '.join(by_name)}." if by_name else "Leave the option out."
            raise InputError(f"--variant {name}: no script runs the solver in a loop over {name}. {loops}")
        if by_name[name].value != value:
            raise InputError(
                f"--variant {name}={value}: the script solves no such variant. "
                f"Choose from {_listed(by_name[name].values)}."
            )


def variant_notes(script: str, turns: Sequence[Turn]) -> list[str]:
    notes = []
    for turn in turns:
        if others := [value for value in turn.values if value != turn.value]:
            option = shlex.quote(f"{turn.name}={others[0]}")
            notes.append(
                f"CHECK: {script} solves in a loop over {turn.name}. The study is of {turn.name} = "
                f"{turn.value}, and not of {_listed(others)}. For another, run init with an option such as "
                f"--variant {option}."
            )
            if turn.value != turn.values[0]:
                notes[-1] += " Edits and results that the turns before it leave in the case are left out."
    return notes


def _listed(values: Sequence[str]) -> str:
    more = f" and {len(values) - _MOST_LISTED} more" if len(values) > _MOST_LISTED else ""
    return ", ".join(values[:_MOST_LISTED]) + more
