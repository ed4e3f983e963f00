"""The commands with which scripts copy, fill in and remove a case's files."""

import os
import re
import shlex
from pathlib import Path

from gridverdict.importer.shell_calls import Call
from gridverdict.importer.shell_words import UNKNOWN
from gridverdict.importer.workspace import FileContent, Workspace

_ADDRESS = r"(?:\d+|\$|/(?:[^/\\]|\\.)*/)"
_SUBSTITUTION = r"s(?P<mark>[^\w\s\\])(?:(?:(?!(?P=mark))[^\\]|\\.)*(?P=mark)){2}[gI\d]*"
_WRITING_SED = re.compile(r"(?:^|[;{}/|#!$\d\n])\s*[gpiImM]*(?:[wWe]\s+\S|e\s*(?:[;}]|$))")
# Only substitutions, deletions and new lines: sed's other commands may write files or run programs.
_PLAIN_SED = re.compile(
    rf"(?:\s*(?:{_ADDRESS}(?:,(?:{_ADDRESS}|\+\d+))?)?\s*\{{?\s*(?:{_SUBSTITUTION}|[nd]|[aci]\\?.*)[\s;}}]*)+"
)
_NO_FILE = FileContent(None)


def path_of(call: Call, word: str) -> Path:
    return Path(os.path.normpath(call.folder / word))


def operands(call: Call, words: list[str], workspace: Workspace) -> list[Path]:
    """Return the files that a command names. A wildcard that matches nothing stays as it is."""
    paths = []
    for word in words[1:]:
        if not word.startswith("-"):
            path = path_of(call, word)
            paths += (workspace.matching(path) if re.search(r"[*?[]", word) else []) or [path]
    return paths


def copy_targets(call: Call, words: list[str], workspace: Workspace) -> list[tuple[Path, Path]]:
    """Return each source of cp, mv or ln, with the path that it gets."""
    words = _with_target_last(words)
    *sources, target = operands(call, words, workspace) or [call.folder]
    into_folder = len(sources) > 1 or words[-1].endswith(("/", ".")) or workspace.is_folder(target)
    pairs = []
    for source in sources:
        if words[0] == "ln" and not workspace.source(source):
            # A link's target is seen from the folder that holds the link.
            holder = target if into_folder and target.name != source.name else target.parent
            source = Path(os.path.normpath(holder / os.path.relpath(source, call.folder)))
        # Such a script expects the folder that it makes to be absent, though a used case holds it.
        makes_folder = workspace.is_folder(source) and target.name in ("0", source.name, "polyMesh")
        is_content = _copies_content(words) and workspace.is_folder(source)
        if makes_folder and (not is_content or source.name.startswith(("0", "polyMesh"))):
            pairs.append((source, target))
        elif is_content:
            pairs += _merged(source, target, workspace)
        elif into_folder and source.name == "0" and words[0] in ("cp", "rsync"):
            pairs += _merged(source, target / "0", workspace)
        else:
            pairs.append((source, target / source.name if into_folder else target))
    return pairs


def _copies_content(words: list[str]) -> bool:
    """Tell whether a command copies what a folder holds, and not the folder."""
    if words[0] == "rsync":
        return words[-2].endswith(("/", "/."))
    return words[-2].endswith("/.") or any(re.fullmatch(r"-[a-zA-Z]*T[a-zA-Z]*", word) for word in words)


def _merged(source: Path, target: Path, workspace: Workspace) -> list[tuple[Path, Path]]:
    """Return the copies that lay one folder over another, which keeps the files that only it has."""
    if not (workspace.is_folder(source) and workspace.is_folder(target)) or target.name == "polyMesh":
        return [(source, target)]
    pairs = []
    for child in workspace.matching(source / "*"):
        pairs += _merged(child, target / child.name, workspace)
    return pairs


def _with_target_last(words: list[str]) -> list[str]:
    """Rewrite `cp -t folder a b` as `cp a b folder/`. The -t of rsync means something else."""
    for place, word in enumerate(words if words[0] != "rsync" else []):
        if word.startswith("--target-directory="):
            return [*words[:place], *words[place + 1 :], word.partition("=")[2] + "/"]
        if re.fullmatch(r"-[a-zA-Z]*t|--target-directory", word) and words[place + 1 :]:
            return [*words[:place], *words[place + 2 :], words[place + 1] + "/"]
    return words


def rewritten(call: Call, words: list[str], workspace: Workspace) -> dict[Path, FileContent] | None:
    """Return what a command that writes text leaves in each file, or None if that cannot be told."""
    if call.piped or any(UNKNOWN in word for word in [*words, call.writes or "", call.document or ""]):
        return None
    target = path_of(call, call.writes) if call.writes else None
    if words[0] == "sed":
        return _after_sed(call, words, workspace, target)
    if target is None:
        return None
    inputs = [*operands(call, words, workspace), *([path_of(call, call.reads)] if call.reads else [])]
    if words[0] == "echo" or (call.document is not None and not inputs):
        text = " ".join(words[1:]) + "\n" if words[0] == "echo" else str(call.document)
        old = workspace.source(target) if call.appends else None
        if (old and old.filters) or words[1:2] == ["-e"]:
            return None
        return {target: FileContent(None, text=(workspace.text(target) if old else "") + text)}
    source = workspace.source(inputs[0]) if len(inputs) == 1 else None
    if call.appends or not source:
        return None
    if words[0] == "m4":
        source = source.filtered(shlex.join(["m4", *(word for word in words if word.startswith("-"))]))
    return {target: source}


def _after_sed(
    call: Call, words: list[str], workspace: Workspace, target: Path | None
) -> dict[Path, FileContent] | None:
    options, scripts, names, in_place = [], [], [], False
    rest = iter(_single_sed_options(words[1:]))
    for word in rest:
        if word in ("-e", "--expression"):
            scripts.append(next(rest, ""))
        elif word == "-f":
            scripts += workspace.text(path_of(call, next(rest, ""))).strip().splitlines() or [UNKNOWN]
        elif word in ("-E", "-r"):
            options.append("-E")
        elif word.startswith(("-i", "--in-place")):
            in_place = True
        elif word.startswith("-"):
            return None
        elif word:
            names.append(word)
    scripts = scripts or [names.pop(0) if names else UNKNOWN]
    if not all(_PLAIN_SED.fullmatch(script) for script in scripts) or call.appends:
        return None
    for script in scripts:
        options += ["-e", script]
    command = shlex.join(["sed", *options])
    changed = {}
    for path in operands(call, ["sed", *names, *([call.reads] if call.reads else [])], workspace):
        # The list of patches is there once the mesh is, though perhaps not yet on disk.
        source = workspace.source(path) or (FileContent(path) if is_boundary_file(path) else _NO_FILE)
        if source is _NO_FILE or not (in_place or target):
            return None
        changed[path if in_place or not target else target] = source.filtered(command)
    return changed


def _single_sed_options(arguments: list[str]) -> list[str]:
    """Write `-ri` as `-r -i`."""
    single = []
    for word in arguments:
        joined = re.fullmatch(r"-([rE])([ie].*)", word)
        single += [f"-{joined[1]}", f"-{joined[2]}"] if joined else [word]
    return single


def edits_in_place(words: list[str]) -> bool:
    return words[0] == "sed" and any(re.match(r"-[nrEsuz]*i|--in-place", word) for word in words)


def sed_reaches_out(words: list[str]) -> bool:
    """Tell whether sed's own script writes a file or starts a program, by its commands w and e."""
    scripts = [word for word in words[1:] if not _PLAIN_SED.fullmatch(word)]
    return words[0] == "sed" and any(map(_WRITING_SED.search, scripts))


def is_boundary_file(path: Path) -> bool:
    return path.parts[-2:] == ("polyMesh", "boundary")
