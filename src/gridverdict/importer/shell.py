"""A shell script as a plain list of commands, as far as reading alone can make it one."""

import re
from collections.abc import Iterable, Iterator
from itertools import takewhile
from pathlib import Path

from gridverdict.foam.case import read_case_text
from gridverdict.foam.foamfile import existing


def script_lines(case: Path, name: str) -> Iterator[str]:
    return _substituted(_unrolled(_inlined(_lines(case, name, ()))))


def _inlined(lines: Iterator[str]) -> Iterator[str]:
    """With functions written out where they are called, unless they work through their arguments."""
    functions: dict[str, list[str]] = {}
    for line in lines:
        name, *arguments = line.split()
        if defined := re.fullmatch(r"(\w+) ?\(\)( ?\{)?", line):
            body = [inner for inner in takewhile(lambda inner: inner != "}", lines) if inner != "{"]
            if "shift" not in body:
                functions[defined[1]] = body
        elif name in functions:
            for inner in functions[name]:
                for number, argument in enumerate(arguments, 1):
                    inner = inner.replace(f"${number}", argument).replace(f"${{{number}}}", argument)
                yield inner
        else:
            yield line


def _unrolled(lines: Iterator[str]) -> Iterator[str]:
    """With loops over plain words written out."""
    for line in lines:
        if not (loop := re.fullmatch(r"for (\w+) in ([\w. ]+?)( ?; ?do)?", line)):
            yield line
            continue
        body = list(takewhile(lambda inner: inner != "done", lines))
        if any(re.match(r"(for|while)\b", inner) for inner in body):
            yield from (line, *body, "done")
        else:
            for word in loop[2].split():
                yield from (f"{loop[1]}={word}", *body)


def _substituted(lines: Iterable[str]) -> Iterator[str]:
    """With the variables that hold plain text put in."""
    values: dict[str, str] = {}
    for line in lines:
        line = re.sub(r"\$(?:\{(\w+)\}|(\w+))", lambda use: values.get(use[1] or use[2], use[0]), line)
        if assigned := re.fullmatch(r"(\w+)=(.*)", line):
            values.pop(assigned[1], None)
            if plain := re.fullmatch(
                r'"((?:\$FOAM_TUTORIALS)?[^"$`]*)"|((?:\$FOAM_TUTORIALS)?[\w./-]*)', assigned[2]
            ):
                values[assigned[1]] = plain[1] or plain[2] or ""
        yield line


def _lines(case: Path, name: str, callers: tuple[str, ...]) -> Iterator[str]:
    """With the scripts that it calls spliced in."""
    for line in _script(case / name).replace("\\\n", " ").splitlines():
        line = " ".join(re.sub(r"(^|\s)#.*", "", line).split()).removeprefix("\\")
        called = re.fullmatch(r"(?:runApplication )?\./([\w.-]+)", line)
        if called and called[1] not in (*callers, name) and _is_shell(case / called[1]):
            yield from _lines(case, called[1], (*callers, name))
        elif line:
            yield line


def _script(path: Path) -> str:
    return read_case_text(path) if existing(path) else ""


def _is_shell(path: Path) -> bool:
    text = _script(path)
    return bool(re.match(r"#!.*\b(ba|da|z)?sh\b", text) or (text and path.name.startswith("All")))
