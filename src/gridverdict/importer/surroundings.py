"""What a script would learn from the machine that it runs on."""

import math
import os
import re
import shutil
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from gridverdict.foam.installation import Installation
from gridverdict.foam.parser import parse
from gridverdict.foam.syntax import DictionaryError, as_bytes, written
from gridverdict.foam.versions import MODULAR_SOLVER, Release, script_variables
from gridverdict.importer.file_changes import OUTPUT
from gridverdict.importer.regions import listed_by_type, regions_in
from gridverdict.importer.shell_words import UNKNOWN
from gridverdict.importer.workspace import Workspace

_DEBIAN_TUTORIALS = Path("/usr/share/doc/openfoam-examples/examples")
_LONGEST_SEQUENCE = 100


@dataclass(frozen=True)
class ScriptEnvironment:
    installation: Installation | None
    release: Release | None
    variables: dict[str, str]
    variants: dict[str, str] = field(default_factory=dict)  # the user's choice of a value for each loop
    scratch: Path | None = None  # for the files that scripts unpack or patch

    @classmethod
    def of(
        cls, case: Path, installation: Installation | None, release: Release | None
    ) -> "ScriptEnvironment":
        variables = script_variables(installation or Installation(), release)
        # A tutorial takes its geometry from its own collection, whichever OpenFOAM runs it.
        places = [*case.parents, Path(variables.get("FOAM_TUTORIALS", _DEBIAN_TUTORIALS)), _DEBIAN_TUTORIALS]
        for place in places:
            if (place / "resources/geometry").is_dir() or (
                place == case.parent and (place / "resources").is_dir()
            ):
                variables["FOAM_TUTORIALS"] = str(place)
                break
        return cls(installation, release, variables)

    def has_program(self, name: str) -> bool:
        return self.installation.has(name) if self.installation else bool(shutil.which(name))


def printed_by(words: list[str], folder: Path, workspace: Workspace) -> str:
    """Return the output of the few commands that scripts ask for names and numbers."""
    plain = [word for word in words[1:] if not word.startswith("-")]
    if UNKNOWN in "".join(words):
        return UNKNOWN
    match words[0], plain:
        case "getApplication", _:
            controls = workspace.text(folder / "system/controlDict")
            return plain_entry(controls, "application") or (
                MODULAR_SOLVER if plain_entry(controls, "solver") else UNKNOWN
            )
        case "foamDictionary", [first, second] if "-value" in words and "-entry" in words[:-1]:
            key = words[words.index("-entry") + 1]
            return plain_entry(workspace.text(folder / (second if first == key else first)), key) or UNKNOWN
        case "foamListRegions", kinds:
            return listed_by_type(regions_in(folder, workspace), kinds)
        case "cat", [name] if len(words) == 2:
            return _listed_text(Path(os.path.normpath(folder / name)), workspace)
        case "tail", [start, name] if words[1:3] == ["-n", start] and re.fullmatch(r"\+[1-9]\d*", start):
            text = _listed_text(Path(os.path.normpath(folder / name)), workspace)
            return text if text == UNKNOWN else "\n".join(text.splitlines()[int(start) - 1 :])
    return _printed_without_files(words, plain, folder)


def _printed_without_files(words: list[str], plain: list[str], folder: Path) -> str:
    match words[0], plain:
        case "getNumberOfProcessors" | "nproc", _:
            return "2"
        case "echo", _:
            return " ".join(words[1:])
        case "pwd", _:
            return str(folder)
        case "dirname", [path]:
            return str(Path(path).parent)
        case "basename", [path]:
            return Path(path).name
        case "readlink" | "realpath", [path]:
            return os.path.normpath(folder / path)
        case "seq", _ if re.fullmatch(r"seq( -?\d{1,9}(\.\d{1,9})?){1,3}", " ".join(words)):
            return _sequence([Decimal(word) for word in words[1:]])
    return UNKNOWN


def _sequence(numbers: list[Decimal]) -> str:
    """Return what seq prints. Each number has as many decimals as the first or the step."""
    first, step = [*numbers[:-1], Decimal(1), Decimal(1)][:2]
    if not step or (numbers[-1] - first) / step >= _LONGEST_SEQUENCE:
        return UNKNOWN
    count = math.floor((numbers[-1] - first) / step) + 1
    return "\n".join(f"{first + place * step:f}" for place in range(count))


def _listed_text(path: Path, workspace: Workspace) -> str:
    """Return the text of a short file that is not the output of a run."""
    source = workspace.source(path)
    if not source or source.is_folder or source.filters or any(map(OUTPUT.fullmatch, path.parts[-4:])):
        return UNKNOWN
    text = workspace.text(path).rstrip("\n")
    return text if text.count("\n") < _LONGEST_SEQUENCE else UNKNOWN


def plain_entry(dictionary: str, key: str) -> str:
    """Return the text of a plain entry that has one value, or an empty one."""
    content = as_bytes(dictionary)
    try:
        entries = parse(content).find(*re.split("[/.]", key))
    except DictionaryError:
        return ""
    texts = {written(content, entry.value) for entry in entries}
    return texts.pop() if len(texts) == 1 and not re.search("[${#]", "".join(texts)) else ""
