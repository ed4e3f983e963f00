"""Following a script that changes its files with `patch` or `git apply`."""

import re
import shutil
import subprocess
from pathlib import Path, PurePosixPath

from gridverdict.base.errors import InputError
from gridverdict.foam.syntax import as_bytes
from gridverdict.importer.file_commands import path_of
from gridverdict.importer.following import ScriptState, mesh_owner
from gridverdict.importer.programs import take_option
from gridverdict.importer.recipe import Recipe
from gridverdict.importer.shell_calls import Call
from gridverdict.importer.shell_words import UNKNOWN
from gridverdict.importer.workspace import FileContent

_HEADER = re.compile(r"^--- ([^\t\n]+).*\n\+\+\+ ([^\t\n]+).*\n(?=@@ )", re.MULTILINE)
_PLAIN_OPTION = re.compile(r"-[Nstfub]+|--(forward|silent|quiet|batch|force|verbose|no-backup-if-mismatch)")
_NOT_FOLLOWED = "only a plain use of a unified diff is followed"


def is_patching(words: list[str]) -> bool:
    return words[0] == "patch" or words[:2] == ["git", "apply"]


def only_tries_patch(words: list[str]) -> bool:
    """Tell whether a command asks if a diff fits. One that does not is found when it is applied."""
    is_reversed = any(re.fullmatch(r"-[a-z]*R\w*|--reverse", word) for word in words)
    is_trial = bool({"--dry-run", "--check"} & set(words)) and "--apply" not in words
    return is_patching(words) and is_trial and not is_reversed


def apply_patch(state: ScriptState, call: Call, words: list[str], recipe: Recipe) -> None:
    """Patch copies of the files in scratch space, and put those in their places."""
    try:
        changed = {path: _patched(state, path, hunks) for path, hunks in _hunks_by_file(state, call, words)}
    except InputError as error:
        recipe.missed.append(f"{state.line(call)}, as {error}")
        return
    for path, copy in changed.items():
        state.note_source(path)
        state.workspace.put(path, FileContent(copy))


def _hunks_by_file(state: ScriptState, call: Call, words: list[str]) -> list[tuple[Path, str]]:
    is_git = words[0] == "git"
    rest: list[str] = []
    for word in words[1 + is_git :]:
        if not _PLAIN_OPTION.fullmatch(word):
            depth = re.fullmatch(r"-[Nstfub]*p(\d+)", word)
            rest += ["-p", depth[1]] if depth else [word]
    stripped = take_option(rest, "-p") or ("1" if is_git else None)
    folder, name = path_of(call, take_option(rest, "-d") or "."), take_option(rest, "-i")
    if len(rest) == 2 - is_git:
        name = rest.pop()
    is_plain = len(rest) <= 1 - is_git and not "".join(rest).startswith("-") and (stripped or "0").isdecimal()
    if not is_plain or UNKNOWN in "".join([*words, call.reads or "", call.document or ""]):
        raise InputError(_NOT_FOLLOWED)
    diff = call.document or ""
    if name or call.reads:
        path = path_of(call, str(folder / name) if name else str(call.reads))
        if path in state.edited:
            raise InputError(f"the script itself writes {name or call.reads}")
        state.note_source(path)
        diff = state.workspace.text(path)
        if not diff:
            raise InputError(f"{name or call.reads} is not there")
    _, *parts = _HEADER.split(diff)
    if not parts or re.search(r"^(rename from|copy from|GIT binary patch|deleted file)", diff, re.MULTILINE):
        raise InputError(_NOT_FOLLOWED)
    found: list[tuple[Path, str]] = []
    for old, new, hunks in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        names = rest or [_stripped(each, stripped) for each in (new, old) if each != "/dev/null"]
        paths = [path_of(call, str(folder / each)) for each in names]
        # Of the two names, `patch` takes one that exists, and the shorter if both do.
        paths.sort(key=lambda path: (not state.workspace.source(path), len(path.parts), len(path.name)))
        if new == "/dev/null" or paths[0] in dict(found):
            raise InputError(_NOT_FOLLOWED)
        found.append((paths[0], hunks))
    return found


def _stripped(name: str, folders: str | None) -> str:
    """Return a file's name as `patch -p` takes it."""
    return PurePosixPath(name).name if folders is None else name.split("/", int(folders))[-1]


def _patched(state: ScriptState, path: Path, hunks: str) -> Path:
    source, case = state.workspace.source(path), state.case_around(path.parent)
    is_set = path.is_relative_to(case) and path.relative_to(case).as_posix() in state.recipes[case].entries
    if mesh_owner(path) or state.is_used_already(path) or is_set or (source and source.filters):
        raise InputError(f"an earlier step makes, changes or reads {state.name(path)}")
    if not shutil.which("patch"):
        raise InputError("the program patch is not installed")
    text = state.workspace.text(path)
    copy = state.scratch_folder("patched", [path, text, hunks]) / path.name
    copy.parent.mkdir(parents=True, exist_ok=True)
    copy.write_bytes(as_bytes(text))
    # A case that was run before holds the patched file already, and then the patch fits in reverse.
    if not (_fits(copy, hunks, "--dry-run") and _fits(copy, hunks)) and not _fits(
        copy, hunks, "--dry-run", "--reverse"
    ):
        raise InputError(f"it does not fit {state.name(path)}")
    return copy


def _fits(copy: Path, hunks: str, *options: str) -> bool:
    command = ["patch", "--unified", "--forward", "--batch", "--no-backup-if-mismatch", *options, str(copy)]
    diff = as_bytes(f"--- old\n+++ new\n{hunks}")
    return subprocess.run(command, input=diff, cwd=copy.parent, capture_output=True).returncode == 0
