"""The commands that `find -exec` and `xargs` would start."""

import os
import re
from fnmatch import fnmatchcase
from itertools import takewhile
from pathlib import Path

from gridverdict.importer.file_changes import OUTPUT
from gridverdict.importer.file_commands import operands, path_of
from gridverdict.importer.programs import Role, role_of
from gridverdict.importer.shell_calls import Call
from gridverdict.importer.shell_words import UNKNOWN
from gridverdict.importer.workspace import Workspace

_ACTIONS = ("-exec", "-execdir", "-ok", "-okdir", "-delete")
_XARGS_OPTIONS_WITH_VALUE = ("-I", "-n", "-P", "-L", "-d", "-a")
_MOST_FILES = 2000


def started_command(words: list[str]) -> list[str]:
    """Return what find or xargs starts, with `{}` for a file. It is empty if they start nothing."""
    if words[0] == "xargs":
        return _xargs_command(words[1:])
    action = next((word for word in words if word in _ACTIONS), None)
    if action in (None, "-delete"):
        return ["rm", "{}"] if action else []
    command = words[words.index(action) + 1 :]
    return command[:-1] if command[-1:] in ([";"], ["+"]) else command


def _xargs_command(rest: list[str]) -> list[str]:
    mark = ""
    while rest and rest[0].startswith("-"):
        option = rest.pop(0)
        value = rest.pop(0) if option in _XARGS_OPTIONS_WITH_VALUE and rest else option[2:]
        if option.startswith(("-I", "-i")):
            mark = value or "{}"
    if not rest:
        return []
    return [word.replace(mark, "{}") for word in rest] if mark else [*rest, "{}"]


def only_tidies(command: list[str]) -> bool:
    """Tell whether a command leaves the problem as it is, whichever files it gets."""
    if not command or command[0] in ("rm", "rmdir", "gunzip", "cat"):
        return True
    if role_of(command[0]) is Role.NOT_NEEDED:
        return command[0] != "tee"
    # The pipeline gives the processors their initial fields itself.
    return bool(re.fullmatch(r"cp (-\w+ )*0(\.ori?g)?/?\*? \S*\{\}/0?/?", " ".join(command)))


def listed_files(call: Call, workspace: Workspace) -> list[str] | None:
    """Return the files that find or ls lists, or None if reading cannot tell. Output is left out."""
    words = call.words
    if UNKNOWN in "".join(words):
        return None
    if words[0] == "find":
        paths = _found(call, words, workspace)
    elif re.fullmatch(r"ls( -[d1])*( [^\s-]\S*)+", " ".join(words)):
        paths = operands(call, words, workspace)
        if "-d" not in words and any(map(workspace.is_folder, paths)):
            return None
    else:
        return None
    if paths is None:
        return None
    names = [os.path.relpath(path, call.folder) for path in paths]
    return [name for name in names if not any(map(OUTPUT.fullmatch, Path(name).parts))]


def printed_by_find(words: list[str], folder: Path, workspace: Workspace) -> str:
    """Return the names that find prints."""
    call = Call(words, folder, folder, "", ())
    names = None if started_command(words) or "-print0" in words else listed_files(call, workspace)
    roots = list(takewhile(lambda word: not word.startswith(("-", "!", "(")), words[1:])) or ["."]
    # What a script has yet to make may be missing, so an empty list proves nothing.
    if not names or len(roots) > 1 or re.search(r"[*?[]", roots[0]):
        return UNKNOWN
    places = [os.path.relpath(path_of(call, name), path_of(call, roots[0])) for name in names]
    return "\n".join(roots[0] if place == "." else f"{roots[0].rstrip('/')}/{place}" for place in places)


def _found(call: Call, words: list[str], workspace: Workspace) -> list[Path] | None:
    actions = [place for place, word in enumerate(words) if word in _ACTIONS]
    if len(actions) > 1 or (actions and words[actions[0]] not in ("-exec", "-delete")):
        return None
    rest = [word for word in words[1 : min(actions, default=None)] if word not in ("-print", "-print0")]
    roots = []
    while rest and not rest[0].startswith(("-", "!", "(")):
        roots.append(rest.pop(0))
    tests: list[tuple[str, str, bool]] = []
    while rest:
        wanted = rest[0] not in ("!", "-not")
        if not wanted:
            del rest[0]
        if not re.fullmatch(r"-i?name .+|-type [fd]|-m(in|ax)depth \d+", " ".join(rest[:2])):
            return None
        test, value, *rest = rest
        tests.append((test, value, wanted))
    deepest = min((int(value) for test, value, _ in tests if test == "-maxdepth"), default=_MOST_FILES)
    starts = operands(call, ["find", *roots], workspace) if roots else [path_of(call, ".")]
    pending = [(path, 0) for path in starts if workspace.source(path)]
    for path, depth in pending:
        if len(pending) > _MOST_FILES:
            return None
        if depth < deepest and workspace.is_folder(path) and not OUTPUT.fullmatch(path.name):
            pending += [(child, depth + 1) for child in workspace.matching(path / "*")]
    found = []
    for path, depth in pending:
        if all(_holds(test, value, path, depth, workspace) == wanted for test, value, wanted in tests):
            found.append(path)
    return found


def _holds(test: str, value: str, path: Path, depth: int, workspace: Workspace) -> bool:
    if test == "-type":
        return workspace.is_folder(path) == (value == "d")
    if test.endswith("depth"):
        return test == "-maxdepth" or depth >= int(value)
    if test == "-iname":
        return fnmatchcase(path.name.lower(), value.lower())
    return fnmatchcase(path.name, value)
