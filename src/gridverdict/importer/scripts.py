"""Finding the scripts that prepare a case, whatever they are called."""

import os
import re
from pathlib import Path

from gridverdict.foam.case import read_case_text
from gridverdict.foam.leftovers import is_backup
from gridverdict.importer.programs import Role, role_of, serial_command

_LARGEST_SCRIPT = 200_000
_SHELL_SUFFIXES = (".sh", ".bash", ".slurm", ".sbatch", ".pbs", ".job")
_SHELL_LINE = re.compile(r"#! ?\S*(env +)?\S*\b(ba|da|z|k)?sh\b")
_CLEANING = re.compile(r"clean|clear|reset|purge", re.IGNORECASE)
_OTHER_LANGUAGES = re.compile(r".*\.(py|ipynb|m|jl|pl|bat|ps1|smk)|[Mm]akefile|Snakefile")
_NOTES = re.compile(
    r"(read.?me|how.?to|notes?|commands?|steps|instructions?)(\.(md|txt|rst))?", re.IGNORECASE
)
_PREPARING = set(Role) - {Role.UNKNOWN, Role.NOT_NEEDED, Role.SOLVER}


def shell_text(path: Path) -> str | None:
    """The text of a shell script, and None for any other file."""
    text = _short_text(path)
    name = Path(path.name.removesuffix(".gz"))
    if text.startswith("#!"):
        return text if _SHELL_LINE.match(text) else None
    if name.suffix in _SHELL_SUFFIXES or name.name.startswith("All"):
        return text or None
    is_plain = not (name.suffix or _NOTES.fullmatch(name.name) or _OTHER_LANGUAGES.fullmatch(name.name))
    starts = [role_of(line.split()[0]) for line in _command_lines(text) if is_plain]
    return text if starts and "FoamFile" not in text and not name.name.startswith("log") else None


def is_cleaning(path: Path) -> bool:
    return bool(_CLEANING.search(path.name)) and not re.search("run|mesh", path.name, re.IGNORECASE)


def own_scripts(case: Path) -> dict[Path, str]:
    """The text of each, by its path without .gz. Allrun comes first."""
    paths = [*case.iterdir(), *case.glob("scripts/*")]
    paths.sort(key=lambda path: (not path.name.startswith("Allrun"), len(path.name), path.name))
    scripts = {}
    for path in paths:
        if not (is_backup(path.name) or is_cleaning(path)) and (text := shell_text(path)):
            scripts[path.with_name(path.name.removesuffix(".gz"))] = text
    return scripts


def outer_scripts(case: Path) -> dict[Path, str]:
    """Those in the folder above that name the case."""
    if not os.access(case.parent, os.R_OK):
        return {}
    named = re.compile(rf"(?<![\w.-]){re.escape(case.name)}(?![\w.-])(?! .* in\b)")
    return {path: text for path, text in own_scripts(case.parent).items() if named.search(text)}


def written_commands(case: Path) -> dict[Path, str]:
    """The commands that a README lists, as a script."""
    found = {}
    for path in sorted(case.iterdir()):
        if _NOTES.fullmatch(path.name) and (lines := _command_lines(_short_text(path))):
            found[path] = "\n".join(lines)
    return found


def other_scripts(case: Path) -> dict[Path, list[str]]:
    """Scripts in languages that are not followed, with the preparing programs that each names."""
    found = {}
    for path in sorted([*case.iterdir(), *case.glob("scripts/*"), *case.glob("system/*.py")]):
        text = _short_text(path) if not is_backup(path.name) else ""
        if _OTHER_LANGUAGES.fullmatch(path.name) or (text.startswith("#!") and not _SHELL_LINE.match(text)):
            words = {word.removesuffix("Dict") for word in re.findall(r"[A-Za-z]\w+", text)}
            if programs := sorted(word for word in words if role_of(word) in _PREPARING):
                found[path] = programs
    return found


def _command_lines(text: str) -> list[str]:
    """The lines that start a known program with nothing after it but options, files and numbers."""
    lines = []
    for line in text.splitlines():
        line = re.sub(r"^\s*([-*$>]|\d+[.)])?\s*`*(\$ )?|\s+#.*|`+\s*$", "", line).strip()
        words = serial_command(line.split()) if line else [""]
        is_command = len(words) == 1 or bool(re.match(r"[-><|&'\"]|\S*[./\d]", words[1]))
        if is_command and (words[0] == "cp" or role_of(words[0]) in {*_PREPARING, Role.SOLVER}):
            lines.append(line)
    return lines


def _short_text(path: Path) -> str:
    if not path.is_file() or not os.access(path, os.R_OK) or path.stat().st_size > _LARGEST_SCRIPT:
        return ""
    text = read_case_text(path) if path.suffix != ".gz" or "." not in path.stem or "All" in path.name else ""
    return "" if "\0" in text else text.replace("\r\n", "\n")
