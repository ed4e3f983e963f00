"""The function objects of a case, wherever it keeps them.

OpenFOAM resolves `#includeFunc` where it can. A case for another version names templates that the installed
one lacks, so those calls are resolved here from what the templates of both lines are known to hold.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gridverdict.base.errors import GridverdictError
from gridverdict.foam.case import read_case_text
from gridverdict.foam.dictionaries import expanded, parsed
from gridverdict.foam.function_controls import writes_every_step
from gridverdict.foam.installation import Installation
from gridverdict.foam.leftovers import is_backup
from gridverdict.foam.parser import parse
from gridverdict.foam.syntax import DictionaryError, without_comments
from gridverdict.foam.values import sub_dictionaries

_POST_PROCESS = re.compile(r"""\s-funcs?\s+(?:"([^"]*)"|'([^']*)'|([^\s"'`;&|>]+))""")
_SAMPLING_DICTIONARY = re.compile(r"\b(sets|probeLocations)\s*[({]|/(graph|probes)\w*\.cfg")
_LOADS_DICTIONARY = re.compile(r"\btype\s+force(s|Coeffs)\s*;|/force\w*\.cfg")
_LARGEST_TEXT = 200_000  # bytes
_TEMPLATES: dict[str, dict[str, Any]] = {
    r"forceCoeffs\w*": {"type": "forceCoeffs"},
    r"forces\w*": {"type": "forces"},
    r"singleGraph|graph(Uniform|Cell|Face|CellFace)?": {"type": "sets"},
    r"probes|(internal|boundary)(Probes|Cloud)": {"type": "probes"},
    r"patchAverage": {"type": "surfaceFieldValue", "regionType": "patch", "operation": "areaAverage"},
    r"patchIntegrate": {"type": "surfaceFieldValue", "regionType": "patch", "operation": "areaIntegrate"},
    r"patchFlowRate|flowRatePatch": {
        "type": "surfaceFieldValue",
        "regionType": "patch",
        "operation": "sum",
        "fields": ["phi"],
    },
    r"patchDifference|pressureDifferencePatch": {"type": "fieldValueDelta", "fields": ["p"]},
    r"cellMin": {"type": "volFieldValue", "operation": "min"},
    r"cellMax(Mag)?": {"type": "volFieldValue", "operation": "max"},
    r"volAverage": {"type": "volFieldValue", "operation": "volAverage"},
    r"volIntegrate": {"type": "volFieldValue", "operation": "volIntegrate"},
    r"minMax(Magnitude|Components)": {"type": "fieldMinMax"},
}


@dataclass(frozen=True)
class FunctionObject:
    name: str  # of its folder under postProcessing
    entries: dict[str, Any]
    source: str | None = None  # the dictionary from which the solver runs it, if it does

    @property
    def type(self) -> str:
        return str(self.entries.get("type", ""))

    @property
    def region(self) -> str:
        """Return the region that it works on in a conjugate case."""
        return str(self.entries.get("region", "")).removeprefix("region0")

    @property
    def enabled(self) -> bool:
        return all(self.entries.get(key, True) not in (False, 0) for key in ("enabled", "active"))

    @property
    def writes_every_step(self) -> bool:
        return writes_every_step(self.entries)


def function_objects(
    installation: Installation, case: Path, controls: Mapping[str, Any], scripts: Iterable[str] = ()
) -> list[FunctionObject]:
    """Return the function objects that the solver runs, then those that scripts give to `postProcess`.

    `scripts` are the scripts' texts.
    """
    found: dict[str, FunctionObject] = {}
    if controls.get("functions"):
        controls = _dictionary(installation, case, "system/controlDict", controls)
    sections = {"system/controlDict": controls.get("functions")}
    if (case / "system/functions").is_file():
        sections["system/functions"] = _dictionary(installation, case, "system/functions")
    for source, section in sections.items():
        for name, entries in sub_dictionaries(section).items():
            if "type" in entries:
                found.setdefault(name, FunctionObject(name, entries, source))
    calls: list[str] = []
    for source in sections:
        calls += _calls(_text(case / source))
    calls += _scripted_calls(scripts)
    for call in calls:
        function = _resolved(installation, case, call)
        if not any(_is_named_for(name, call, function) for name in found):
            found[function.name] = function
    for name in _dictionaries_run_by_hand(case, [*sections]):
        if name not in found:
            found[name] = _resolved(installation, case, name)
    return list(found.values())


def _is_named_for(name: str, call: str, function: FunctionObject) -> bool:
    """OpenFOAM names a call's entry after the call, less its spaces and quotes, or as the call says."""
    return re.sub(r"[\s\"]", "", name) in (re.sub(r"[\s\"]", "", call), function.name)


def _text(path: Path) -> str:
    if not path.is_file() or path.stat().st_size > _LARGEST_TEXT:
        return ""
    return without_comments(read_case_text(path))


def _dictionary(
    installation: Installation, case: Path, name: str, otherwise: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Read a dictionary.

    Where this OpenFOAM cannot expand it, return `otherwise`, or the file as it is written, less the calls.
    """
    with suppress(GridverdictError):
        # Six digits, the default, would move a probe in map coordinates by metres.
        return expanded(installation, case, name, precise=True)
    if otherwise is not None:
        return dict(otherwise)
    return _parsed_or_empty(_text(case / name))


def _parsed_or_empty(text: str) -> dict[str, Any]:
    """Parse a text, or return nothing.

    A function object that cannot be read is only not proposed; the solver will say what is wrong.
    """
    try:
        return parsed(text)
    except DictionaryError:
        return {}


def _calls(text: str) -> list[str]:
    """Return the name and the arguments of each `#includeFunc`."""
    try:
        entries = list(parse(text).walk())
    except DictionaryError:
        return []
    return ["".join(entry.words).strip('"') for entry in entries if entry.keyword == "#includeFunc"]


def _scripted_calls(scripts: Iterable[str]) -> list[str]:
    calls = []
    for script in scripts:
        text = re.sub(r"(?m)^\s*#.*$", "", script).replace("\\\n", " ")
        for match in _POST_PROCESS.finditer(text):
            call = "".join(match.groups("")).strip()
            calls += _split(call[1:-1], " ") if call.startswith("(") else [call]
    return [call for call in calls if re.match(r"\w", call) and "$" not in call]


def _dictionaries_run_by_hand(case: Path, sources: list[str]) -> Iterator[str]:
    """Yield the dictionaries for samples and loads that nothing includes, such as system/sampleDict."""
    including = "".join(_text(case / source) for source in sources)
    for path in sorted((case / "system").iterdir()):
        if path.name.startswith("controlDict"):  # a variant of the whole file
            continue
        included = re.search(rf"#s?include\w*\s+\S*\b{re.escape(path.name)}\b", including)
        text = "" if included or f"system/{path.name}" in sources or is_backup(path.name) else _text(path)
        samples = _SAMPLING_DICTIONARY.search(text) and re.search(r"\bfields\s*\(", text)
        if samples or _LOADS_DICTIONARY.search(text):
            yield path.name


def _resolved(installation: Installation, case: Path, call: str) -> FunctionObject:
    template, _, arguments = call.partition("(")
    template = template.strip()
    entries, own = _template(template), case / "system" / template
    if own.is_file():
        for included in re.findall(r'#includeEtc\s+"[^"]*?(\w+)(?:\.cfg)?"', _text(own)):
            entries |= _template(included, default={})
        content = _dictionary(installation, case, f"system/{template}")
        # The entries may stand in a dictionary of their own, which is mostly named after the file.
        inner = sub_dictionaries(content)
        loads = [item for item in inner.values() if item.get("type") in ("forces", "forceCoeffs")]
        entries |= inner.get(template) or (loads[0] if loads else content)
        if entries["type"] == template:  # as the utilities `sample` and `probeLocations` had it
            if "sets" in entries:
                entries["type"] = "sets"
            elif "probeLocations" in entries:
                entries["type"] = "probes"
    fields = []
    for argument in _split(arguments.rpartition(")")[0], ","):
        if named := re.fullmatch(r"([\w/]+)\s*=(.*)", argument, re.DOTALL):
            entries |= _parsed_or_empty(f"{named[1]} {named[2]};")
        else:
            fields.append(argument)
    if fields or "field" in entries:
        entries["fields"] = fields or [entries["field"]]
    # In one line `name` names the function object; in the other it names the patch.
    names_patch = entries["type"] == "surfaceFieldValue" and "patch" not in entries
    name = entries.get("funcName") or (None if names_patch else entries.get("name"))
    return FunctionObject(str(name or re.sub(r"\s", "", call)), entries)


def _template(name: str, default: dict[str, Any] | None = None) -> dict[str, Any]:
    for pattern, entries in _TEMPLATES.items():
        if re.fullmatch(pattern, name):
            return dict(entries)
    return {"type": name} if default is None else default


def _split(text: str, separator: str) -> list[str]:
    """Split a text at the separators that lie outside brackets."""
    parts, depth = [""], 0
    for letter in text:
        depth += (letter == "(") - (letter == ")")
        if letter == separator and not depth:
            parts.append("")
        else:
            parts[-1] += letter
    return [part.strip() for part in parts if part.strip()]
