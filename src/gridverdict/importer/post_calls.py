"""The function objects that scripts give to `postProcess` by way of a shell variable."""

import re
from pathlib import Path

from gridverdict.foam.installation import Installation
from gridverdict.importer.programs import take_option
from gridverdict.importer.reader import ScriptReader
from gridverdict.importer.scripts import own_scripts
from gridverdict.importer.shell_calls import Call
from gridverdict.importer.shell_conditions import Truth
from gridverdict.importer.shell_words import UNKNOWN
from gridverdict.importer.surroundings import ScriptEnvironment

_WITH_VARIABLE = re.compile(r"""\s-funcs?\s+("[^"]*[$`][^"]*"|\$\(.*\)|[^\s"']*[$`][^\s;|>]*)""")


class _Listener(ScriptReader):
    def __init__(self, case: Path, surroundings: ScriptEnvironment) -> None:
        super().__init__(case, surroundings, lambda _: None)
        self.values: dict[str, list[str]] = {}  # of each such option, by how it is written

    def run(self, call: Call) -> Truth:
        if written := _WITH_VARIABLE.search(call.written):
            value = take_option(list(call.words), "-func") or take_option(list(call.words), "-funcs")
            self.values.setdefault(written[1], []).append(value or UNKNOWN)
        return super().run(call)


def calls_with_variables(case: Path, installation: Installation) -> tuple[list[str], list[str]]:
    """Return such calls as options with their values put in, and as written where reading cannot tell."""
    commands, unread = [], []
    scripts = own_scripts(case)
    texts = [re.sub(r"(?m)^\s*#.*$", "", text).replace("\\\n", " ") for text in scripts.values()]
    options = dict.fromkeys(" ".join(option.split()) for option in _WITH_VARIABLE.findall("\n".join(texts)))
    heard: dict[str, list[str]] = {}
    for path, text in scripts.items() if options else ():
        listener = _Listener(case, ScriptEnvironment.of(case, installation, None))
        listener.follow(path, text)
        for option, values in listener.values.items():
            # A script that another calls has its values from there, and not when it is followed alone.
            heard.setdefault(option, values)
    for option in options:
        values = heard.get(option, [UNKNOWN])
        known = [value for value in values if UNKNOWN not in value and not re.search(r"[=(,]\s*[,)]", value)]
        commands += [f" -func '{value}'" for value in known]
        if known != values:
            unread.append(f"-func {option}")
    return commands, unread
