"""The commands that are not followed and are known to leave a case as it is. Any other may change it."""

import ast
import re
from pathlib import Path

from gridverdict.importer.drivers import Driver
from gridverdict.importer.file_commands import path_of
from gridverdict.importer.makefiles import MAKEFILES
from gridverdict.importer.scripts import short_text
from gridverdict.importer.shell_calls import Call
from gridverdict.importer.shell_words import UNKNOWN
from gridverdict.importer.workspace import Workspace

AFTERWARDS = re.compile(r"plot|post|graph|monitor|residual|kill", re.IGNORECASE)
"""In the name of a program that looks at results."""
_LEAVES_THE_CASE = re.compile(
    # They print, or pack files.
    r"wc|cut|tr|paste|column|nl|rev|tac|bc|expr|seq|[ef]grep|diff|cmp|comm|stat|file|tree|du|df|less|more"
    r"|basename|dirname|realpath|readlink|(md5|sha\d+)sum|zip|mktemp|rmdir|sync|yes|let"
    # They ask about the machine, or speak to its user or its scheduler.
    r"|free|uname|whoami|id|nproc|lscpu|uptime|ps|env|printenv|nvidia-smi|tput|reset|figlet|logger|mail"
    r"|notify-send|kill|pkill|killall|jobs|disown|umask|renice|exec|unalias|squeue|sinfo|sacct|scontrol|qstat"
    # They set up or build programs. One that is missing later fails aloud.
    r"|spack|pip3?|apt(-get)?|(de)?activate|wmake\w*|g\+\+|gcc|gfortran|mpicc|cmake"
    # OpenFOAM's own, which ask, report, or start what is followed anyway.
    r"|isTrue|cloneMesh|foamRunTutorials|foam(Version|SystemCheck|InstallationTest|EtcFile|Search|ToC)"
    r"|getApplication|getNumberOfProcessors|writeMorpherCPs|writeActiveDesignVariables|checkFaMesh"
    r"|checkSurfaceMesh|FMSToVTK|pyFoam(Plot\w+|CaseReport)\.py|pvpython|pvbatch"
)
_GIT_QUESTIONS = {"status", "log", "rev-parse", "describe", "diff", "show", "branch"}
_SETS_UP_SHELL = re.compile(r"\b(conda|mamba|micromamba|spack|pyenv|modulecmd)\b")
_INTERPRETER = re.compile(r"python[\d.]*|octave(-cli)?|matlab|julia|Rscript|ruby|node|perl|(ba|da|z)?sh")
_FILTERS = ("awk", "gawk", "mawk", "perl")
_FILTER_WRITES = re.compile(r"\b(system|open|exec|qx|unlink|rename|inplace)\b|`|\bprintf?\b[^;}]*[>|]")
_IN_PLACE = re.compile(r"-[pnlaw0]*i.*")
_PLAIN_FUNCTIONS = {
    *("print", "len", "round", "float", "int", "str", "min", "max", "sum", "abs", "pow", "range", "format"),
    *("exit", "read", "readlines", "split", "strip", "join", "cpu_count", "getcwd", "time", "now"),
    *("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "atan", "atan2", "radians", "degrees"),
    *("ceil", "floor"),
}


def is_harmless(call: Call, words: list[str], workspace: Workspace) -> bool:
    """Tell whether a command that is not followed is known to write no file but its standard output."""
    program = Path(words[0]).name
    if "\n" in words[0]:
        return True  # lines in quotes, which are meant as a comment
    if _LEAVES_THE_CASE.fullmatch(program) or "--version" in words:
        return True
    if program in ("sort", "uniq"):
        return all(word.startswith("-") and not word.startswith(("-o", "--o")) for word in words[2:])
    if program == "dos2unix":
        return not {"-n", "--newfile"} & set(words)
    if program == "git":
        return len(words) > 1 and words[1] in _GIT_QUESTIONS
    if program == "eval":
        return bool(_SETS_UP_SHELL.search(call.written))
    if program in _FILTERS and (program != "perl" or any(re.fullmatch(r"-\w*e", word) for word in words)):
        return _only_filters(call, words, workspace)
    if program.startswith("python") and (code := _inline_code(call, words)) is not None:
        return _only_prints(code, call.folder)
    return _is_harmless_file(call, words, workspace)


def _only_filters(call: Call, words: list[str], workspace: Workspace) -> bool:
    code = " ".join(words)
    if "-f" in words[:-1]:
        code += workspace.text(path_of(call, words[words.index("-f") + 1]))
    return not (_FILTER_WRITES.search(code) or any(map(_IN_PLACE.fullmatch, words[1:])))


def _inline_code(call: Call, words: list[str]) -> str | None:
    if "-c" in words[:-1]:
        return words[words.index("-c") + 1]
    reads_input = "-" in words or all(word.startswith("-") for word in words[1:])
    return call.document if reads_input else None


def _only_prints(code: str, folder: Path) -> bool:
    """Tell whether Python code does no more than read, calculate and print."""
    try:
        nodes = list(ast.walk(ast.parse(code.replace(UNKNOWN, "1"))))
    except (SyntaxError, ValueError):
        return False
    for node in nodes:
        if isinstance(node, ast.Call):
            name = getattr(node.func, "id", None) or getattr(node.func, "attr", None)
            only_reads = isinstance(node.func, ast.Name) and name == "open" and len(node.args) == 1
            if name not in _PLAIN_FUNCTIONS and not (only_reads and not node.keywords):
                return False
        elif isinstance(node, ast.Import | ast.ImportFrom):
            # Importing a module of the author's runs it.
            modules = [getattr(node, "module", None) or alias.name for alias in node.names]
            if any((folder / f"{module}.py").exists() or (folder / module).is_dir() for module in modules):
                return False
    return True


def _is_harmless_file(call: Call, words: list[str], workspace: Workspace) -> bool:
    """Judge a program of the author's by its words, or by its name if it cannot be read."""
    names = words[:1]
    if words[0] == "make":
        names = [name for name in MAKEFILES if workspace.source(call.folder / name)]
    elif _INTERPRETER.fullmatch(Path(words[0]).name):
        names = [word for word in words[1:] if not word.startswith("-")] or [call.reads or ""]
    if not names or UNKNOWN in names[0]:
        return False
    source = workspace.source(path_of(call, names[0]))
    text = (short_text(source.path) if source.path else source.text) if source else ""
    if text:
        return not Driver.of(text).beyond(set())
    return bool(re.fullmatch(r"[\w./~-]+", names[0]) and AFTERWARDS.search(Path(names[0]).name))
