"""Finding the scripts that prepare a case, whatever they are called."""

import os
import re
import shlex
import zlib
from pathlib import Path

from gridverdict.foam.case import read_case_text
from gridverdict.foam.leftovers import is_backup
from gridverdict.importer.makefiles import MAKEFILES, Makefile, MakefileError
from gridverdict.importer.programs import PREPARING, Role, role_of, serial_command

_LARGEST_SCRIPT = 200_000
_SHELL_SUFFIXES = (".sh", ".bash", ".slurm", ".sbatch", ".pbs", ".job")
_SHELL_LINE = re.compile(r"#! ?\S*(env +)?\S*\b(ba|da|z|k)?sh\b")
_CLEANING = re.compile(r"clean|clear(?!ance)|(?<!p)reset|purge", re.IGNORECASE)
_SCRIPT_FOLDERS = ("scripts", "script", "bin")
_LOOP_OVER_FOLDERS = re.compile(r"\bfor\s+\w+\s+in\s[^;\n]*(\*|\b(ls|find)\b)")
_OTHER_LANGUAGES = re.compile(r".*\.(py|ipynb|m|jl|pl|bat|ps1|smk)|(GNUm|[Mm])akefile|Snakefile")
_PYTHON_IMPORT = re.compile(r"^import (os|subprocess|sys)\b", re.MULTILINE)
_EDITS_IN_PLACE = re.compile(r"(sed|perl)\s.*(?<!\S)-\w*i|foamDictionary\s.*-(set|add|remove|merge)\b")
_NOTES = re.compile(
    r"(read.?me|how.?to|notes?|commands?|steps|instructions?)(\.(md|txt|rst))?", re.IGNORECASE
)


def shell_text(path: Path) -> str | None:
    """Return the text of a shell script, or of one that does what a simple Makefile does, or else None."""
    if makefile := _makefile(path):
        return makefile.script
    text = short_text(path)
    name = Path(path.name.removesuffix(".gz"))
    if text.startswith("#!"):
        return text if _SHELL_LINE.match(text) else None
    if name.suffix in _SHELL_SUFFIXES or name.name.startswith("All"):
        return text or None
    is_plain = not (name.suffix or _NOTES.fullmatch(name.name) or _OTHER_LANGUAGES.fullmatch(name.name))
    starts = [role_of(line.split()[0]) for line in _command_lines(text) if is_plain]
    return text if starts and "FoamFile" not in text and not name.name.startswith("log") else None


def is_cleaning(path: Path) -> bool:
    """Tell whether a script is named as one that only cleans, and neither meshes nor solves."""
    if not _CLEANING.search(path.name) or re.search("run|mesh", path.name, re.IGNORECASE):
        return False
    return not _programs_started(short_text(path))


def copies_files(path: Path) -> bool:
    return any(line.startswith("cp ") for line in map(str.strip, short_text(path).splitlines()))


def own_scripts(case: Path) -> dict[Path, str]:
    """Return each script's text, by its path without .gz. Allrun comes first, and a Makefile's goals last."""
    paths = _usual_places(case)
    paths.sort(key=lambda path: (not path.name.startswith("Allrun"), len(path.name), path.name))
    scripts: dict[Path, str] = {}
    goals: dict[Path, str] = {}
    for path in paths:
        if makefile := _makefile(path):
            goals |= _goal_scripts(path, makefile)
        elif is_backup(path.name) or is_cleaning(path):
            continue
        elif text := shell_text(path):
            scripts[path.with_name(path.name.removesuffix(".gz"))] = text
    return scripts | goals


def _makefile(path: Path) -> Makefile | None:
    try:
        return Makefile(short_text(path)) if path.name in MAKEFILES else None
    except MakefileError:
        return None


def _goal_scripts(path: Path, makefile: Makefile) -> dict[Path, str]:
    """Return a script for each goal, named as the command that makes it."""
    scripts = {}
    for goal in makefile.goals():
        if not _CLEANING.search(goal):
            name = f"make {Path(goal).name}"
            scripts[path.with_name(name)] = f"set -- {shlex.quote(goal)}\n{makefile.script}"
    return scripts


def outer_scripts(case: Path) -> dict[Path, str]:
    """Return the scripts in the folder above that name the case."""
    if not os.access(case.parent, os.R_OK):
        return {}
    named = re.compile(rf"(?<![\w.-]){re.escape(case.name)}(?![\w.-])(?! .* in\b)")
    return {path: text for path, text in own_scripts(case.parent).items() if named.search(text)}


def outer_programs(case: Path) -> dict[Path, str]:
    """Return the programs in the folder above that are not followed, and have the case's name in a path."""
    if not os.access(case.parent, os.R_OK):
        return {}
    named = re.compile(rf"""['"/]{re.escape(case.name)}['"/]""")
    return {path: text for path, text in other_scripts(case.parent).items() if named.search(text)}


def notes(case: Path) -> dict[Path, str]:
    """Return the text of each README and the like."""
    return {path: short_text(path) for path in sorted(case.iterdir()) if _NOTES.fullmatch(path.name)}


def written_commands(case: Path) -> dict[Path, str]:
    """Return the commands that a README lists, as a script."""
    found = {}
    for path, text in notes(case).items():
        if lines := _command_lines(text):
            found[path] = "\n".join(lines)
    return found


def written_edits(text: str) -> list[str]:
    """Return the commands in a README that edit a file. Only its prose tells whether they are needed."""
    return [line for line in map(_without_markup, text.splitlines()) if _EDITS_IN_PLACE.match(line)]


def command_texts(case: Path) -> list[str]:
    """Return the text of every script, Makefile, program and README of the case, as it is written."""
    paths = [path for path in sorted(_usual_places(case)) if not is_backup(path.name)]
    scripts = [short_text(path) for path in paths if shell_text(path)]
    return [*scripts, *other_scripts(case).values(), *notes(case).values()]


def other_scripts(case: Path) -> dict[Path, str]:
    """Return the scripts that are not followed: in other languages, or Makefiles that are not simple."""
    found = {}
    for path in sorted([*_usual_places(case), *case.glob("system/*.py")]):
        text = short_text(path) if not (is_backup(path.name) or _makefile(path)) else ""
        is_python = not path.suffix and _PYTHON_IMPORT.search(text)
        says_so = (text.startswith("#!") or is_python) and not _SHELL_LINE.match(text)
        if says_so or _OTHER_LANGUAGES.fullmatch(path.name):
            found[path] = text
    return found


def stray_scripts(case: Path) -> dict[Path, list[str]]:
    """Shell scripts in the case's other folders, with the preparing programs that each starts."""
    texts: dict[Path, str | None] = {}
    for folder in sorted(case.iterdir()):
        if (
            folder.name in _SCRIPT_FOLDERS
            or is_backup(folder.name)
            or not os.access(folder, os.R_OK | os.X_OK)
        ):
            continue
        # A folder with a system folder is another case, and its scripts are its own.
        if folder.is_dir() and not (folder / "system").is_dir() and not folder.name[0].isdecimal():
            texts |= {path: shell_text(path) for path in sorted(folder.iterdir()) if not is_backup(path.name)}
    return _with_programs({path: text for path, text in texts.items() if text})


def looping_scripts(case: Path) -> dict[Path, list[str]]:
    """Return the scripts in the folder above that loop over folders, with the preparing programs of each."""
    if not os.access(case.parent, os.R_OK):
        return {}
    scripts = own_scripts(case.parent)
    return _with_programs({path: text for path, text in scripts.items() if _LOOP_OVER_FOLDERS.search(text)})


def _usual_places(case: Path) -> list[Path]:
    paths = list(case.iterdir())
    for name in _SCRIPT_FOLDERS:
        paths += case.glob(f"{name}/*")
    # CfdOF writes each script for Windows too.
    return [path for path in paths if not (path.suffix in (".bat", ".ps1") and path.with_suffix("") in paths)]


def _with_programs(texts: dict[Path, str]) -> dict[Path, list[str]]:
    found = {}
    for path, text in texts.items():
        if programs := [name for name in _programs_started(text) if role_of(name) in PREPARING]:
            found[path] = programs
    return found


def _programs_started(text: str) -> list[str]:
    """Return the known programs that mesh, prepare or solve, and stand at the start of a command."""
    programs = set()
    for command in re.split(r"[\n;&|()]|\b(?:do|then|else)\s", re.sub(r"(?m)(^|\s)#.*", "", text)):
        if command.split():
            programs.add(serial_command(command.split())[0])
    return sorted(name for name in programs if role_of(name) in {*PREPARING, Role.SOLVER})


def _command_lines(text: str) -> list[str]:
    """Return the lines that start a known program with nothing after it but options, files and numbers."""
    lines = []
    for line in map(_without_markup, text.splitlines()):
        words = serial_command(line.split()) if line else [""]
        is_command = len(words) == 1 or bool(re.match(r"[-><|&'\"]|\S*[./\d]", words[1]))
        if is_command and (words[0] == "cp" or role_of(words[0]) in {*PREPARING, Role.SOLVER}):
            lines.append(line)
    return lines


def _without_markup(line: str) -> str:
    return re.sub(r"^\s*([-*$>]|\d+[.)])?\s*`*(\$ )?|\s+#.*|`+\s*$", "", line).strip()


def short_text(path: Path) -> str:
    """Empty for a file that cannot be a script."""
    if not path.is_file() or not os.access(path, os.R_OK) or path.stat().st_size > _LARGEST_SCRIPT:
        return ""
    if path.suffix == ".gz" and "." in path.stem and "All" not in path.name:
        return ""
    try:
        text = read_case_text(path)
    except (OSError, EOFError, zlib.error):
        return ""  # a damaged archive is no script
    return "" if "\0" in text else text.replace("\r\n", "\n")
