"""A case's schemes, models and conditions in words, for the report and for comparing levels."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from foamlib import Dimensioned

from gridverdict.base.errors import GridverdictError, InputError, suggest
from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.foam.case import INCLUDE, case_files, dictionary_text, read_case_text, time_folders
from gridverdict.foam.comparison import PARAMETERS
from gridverdict.foam.dictionaries import expanded, parsed
from gridverdict.foam.foamfile import existing
from gridverdict.foam.installation import Installation

_MODELS = re.compile(
    r"turbulenceProperties|momentumTransport|(radiation|combustion)Properties|fv(Options|Models)"
)
_STOPPING = re.compile(r"residualControl|ResidualControl|Correctors")
# These are read under their own name, though they may serve as macros too.
_READ_BY_SOLVERS = re.compile(
    r"nu\w*|mu|rho\w*|DT|D|Pr\w?|Sc\w?|beta|TRef|sigma|Ubar|k|kappa|Cp\d?|Cv|E|value|g|phases|water|air|mixture"
    r"|thermoType|RAS|LES|laminar|simulationType|turbulence|\w*([mM]odel|Coeffs|Schemes)|omega|rpm|MRF\w*"
)
_LONGEST_LIST = 9
_LARGEST_EXPANDED = 1_000_000


def describe_case(installation: Installation | None, case: Path) -> dict[str, dict[str, str]]:
    """Without an installation, macros stay as they are written."""

    def entries(name: str) -> dict[str, str]:
        try:
            return dict(_flattened(read_dictionary(installation, case, name)))
        except (GridverdictError, OSError, ValueError):
            return {"": "could not be read"}

    def by_file(names: list[str]) -> dict[str, str]:
        return {f"{Path(name).name}: {key}": text for name in names for key, text in entries(name).items()}

    files = [
        f"{p.parent.name}/{p.name.removesuffix('.gz')}" for p in sorted(case.glob("[cs]*/*")) if p.is_file()
    ]
    models = [name for name in files if _MODELS.fullmatch(Path(name).name)]
    properties = [
        n for n in files if re.fullmatch(r"constant/(g|\w+Properties[.\w]*)", n) and n not in models
    ]
    solution = entries("system/fvSolution")
    conditions: dict[str, list[str]] = {}
    for folder in time_folders(case)[:1]:
        for path in sorted(p for p in folder.iterdir() if p.is_file() and p.suffix != ".orig"):
            field = path.name.removesuffix(".gz")
            for key, text in entries(f"{folder.name}/{field}").items():
                if (parts := key.split("/", 2))[0] == "boundaryField" and len(parts) == 3:
                    words = text if parts[2] == "type" else f"{parts[2]} {text}"
                    conditions.setdefault(f"{field}: {parts[1]}", []).append(words)
    setup = {
        "Schemes": entries("system/fvSchemes"),
        "Models": by_file(models),
        "Properties": by_file(properties),
    }
    variables, parameters = _variables(case, files), {}
    for topic in setup.values():
        for key in [key for key in topic if key.rpartition(": ")[2] in variables]:
            parameters[key] = topic.pop(key)
    return {
        **setup,
        **({PARAMETERS: parameters} if parameters else {}),
        "Boundary conditions": {place: ", ".join(words) for place, words in conditions.items()},
        "Stopping criteria": {key: text for key, text in solution.items() if _STOPPING.search(key)}
        | {key: text for key, text in entries("system/controlDict").items() if key == "endTime"},
        "Solution controls": {key: text for key, text in solution.items() if not _STOPPING.search(key)},
    }


def _variables(case: Path, files: list[str]) -> set[str]:
    """Names that are only there to be used as macros, such as the cell counts in a shared include."""
    texts = {name: dictionary_text(existing(case / name) or case / name) for name in files}
    names = {name for text in texts.values() for name in re.findall(r"\$[{:/.!]*(\w+)", text)}
    for name, text in texts.items():
        for include in INCLUDE.finditer(text) if "Mesh" in name and "dynamicMesh" not in name else ():
            written = re.sub(r"^(<case>|\$\{?FOAM_CASE\}?)", "..", include[2])
            path = existing(case / "system" / re.sub(r"^<(\w+)>", r"../\1", written))
            # What a mesher's dictionary includes cannot be the solver's own file.
            if path and not re.search("Properties|Transport|fv[A-Z]", path.name):
                names |= {
                    key
                    for key, value in parsed(dictionary_text(path)).items()
                    if not isinstance(value, Mapping)
                }
    return {name for name in map(str, names) if not _READ_BY_SOLVERS.fullmatch(name)}


def read_dictionary(installation: Installation | None, case: Path, name: str) -> Mapping[str, Any]:
    """OpenFOAM is asked only where there is something to expand, as starting it takes longer than reading."""
    text = read_case_text(case / name)
    if installation and len(text) < _LARGEST_EXPANDED and re.search(r"[$#]|\bformat\s+binary", text):
        return expanded(installation, case, name)
    return parsed(text)


def entry_value(solver: OpenFoamSolver, name: str, address: str) -> Any:
    """As `solver.entries` would address it."""
    if address in solver.entries.get(name, {}):
        return solver.entries[name][address]
    if name not in (files := case_files(solver.case, solver.files)):
        raise InputError(f"The case has no file {name}. {suggest(name, files)}")
    node: Any = read_dictionary(None, files[name].parent, files[name].name)
    path, *indices = re.split(r"\]?\[|\]$", address.removesuffix("]"))
    for key in path.split("/"):
        if not isinstance(node, Mapping) or key not in node:
            known = map(str, node) if isinstance(node, Mapping) else ()
            raise InputError(f"{name} has no entry '{key}'. {suggest(key, known)}")
        node = node[key]
    try:
        for index in indices:
            node = _bare(node)[int(index)]
    except (ValueError, TypeError, IndexError):
        raise InputError(
            f"{name}: {path} has no such component. If it is a macro, address what it names."
        ) from None
    return _bare(node)


def _bare(value: Any) -> Any:
    if isinstance(value, Dimensioned):
        return value.value
    return value[1] if isinstance(value, tuple) and value[0] in ("uniform", "constant") else value


def _flattened(section: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in section.items():
        if isinstance(value, Mapping):
            if key != "FoamFile":
                yield from _flattened(value, f"{prefix}{key}/")
        else:
            yield f"{prefix}{key}", _words(value)


def _words(value: Any) -> str:
    value = value.value if isinstance(value, Dimensioned) else value
    if isinstance(value, tuple):
        return " ".join(map(_words, value))
    if isinstance(value, list | np.ndarray):
        return f"({' '.join(map(_words, value))})" if len(value) <= _LONGEST_LIST else "(a list of values)"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.10g}" if isinstance(value, float) else str(value)
