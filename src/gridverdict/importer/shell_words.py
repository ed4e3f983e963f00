"""The words of a shell command once its variables are put in, as far as reading alone can tell."""

import re
import subprocess
from collections.abc import Callable
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from gridverdict.base.errors import InputError
from gridverdict.base.expressions import Expression
from gridverdict.importer.shell_syntax import end_of_quoted, listed_words

UNKNOWN = "\0"
"""Stands for text that only running the script would tell."""
_SPLIT = "\1"  # where an expansion falls into several words
_QUOTED = "\2"  # keeps an empty word that was written in quotes
_NAME = r"[A-Za-z_]\w*|\d+|[@*#?$!-]"
_BRACES = re.compile(r"(?<![$\\])\{([^{}'\"]*,[^{}'\"]*|\d+\.\.\d+)\}")
_PLAIN_ARITHMETIC = re.compile(r"(scale *= *\d+ *;)?([-+*/%^().\d ]|(sqrt|[scale])\()+")
_LONGEST_RANGE = 100
_ASSIGNMENT = re.compile(r"([A-Za-z_]\w*)(?:\[(.*?)\])?(\+)?=(.*)", re.DOTALL)
_ELEMENTS = re.compile(r"([!#]?)([A-Za-z_]\w*)\[([^]]+)\]")


@dataclass
class Scope:
    """The variables of a script. It is read as if it were started with no arguments."""

    variables: dict[str, str]
    arguments: list[str] = field(default_factory=list)  # from $0

    def value(self, name: str) -> str | None:
        """Return a variable's value, or None if it is not set."""
        if name.isdecimal():
            return self.arguments[int(name)] if int(name) < len(self.arguments) else None
        if name in ("@", "*"):
            return _SPLIT.join(_QUOTED + argument for argument in self.arguments[1:])
        if name == "#":
            return str(len(self.arguments) - 1)
        return "pid" if name == "$" else self.variables.get(name, self.variables.get(f"{name}[0]"))

    def elements(self, array: str) -> dict[str, str]:
        """Return an array's values by key. Each is kept as a variable, and so can be doubted like one."""
        start = f"{array}["
        found = {
            name[len(start) : -1]: value for name, value in self.variables.items() if name.startswith(start)
        }
        return (
            found
            if self.has_named_keys(array)
            else dict(sorted(found.items(), key=lambda item: int(item[0])))
        )

    def has_named_keys(self, array: str) -> bool:
        return f"-A {array}" in self.variables

    def give_named_keys(self, array: str) -> None:
        self.variables[f"-A {array}"] = ""

    def clear(self, name: str) -> None:
        for key in self.elements(name):
            del self.variables[f"{name}[{key}]"]
        # Which key an element has is not worked out here, so its whole array is in doubt.
        array, bracket, _ = name.partition("[")
        self.variables[array] = UNKNOWN if bracket else ""


@dataclass(frozen=True)
class Expander:
    scope: Scope
    output_of: Callable[[str], str]  # what the commands inside $( ) print

    def words(self, written: str) -> list[str]:
        words = []
        for variant in _brace_variants(written):
            if variant == '"$@"':
                words += self.scope.arguments[1:]
            else:
                parts = self._expanded(variant, quoted=False).split(_SPLIT)
                words += [part.replace(_QUOTED, "") for part in parts if part]
        return words

    def text(self, written: str) -> str:
        """Expand a word as the value of an assignment, which is never split."""
        return self._expanded(written, quoted=False).replace(_SPLIT, " ").replace(_QUOTED, "")

    def document(self, written: str) -> str:
        return self._expanded(written, quoted=True).replace(_SPLIT, " ").replace(_QUOTED, "")

    def assign(self, written: str) -> bool:
        """Carry out an assignment to a variable or an array, and return whether the word is one."""
        assigned = _ASSIGNMENT.fullmatch(written)
        if not assigned:
            return False
        name, key, adds, value = assigned.groups()
        if value.startswith("("):
            self._assign_array(name, listed_words(value[1:-1]), bool(adds))
        elif key is None:
            before = self._parameter(name) if adds else ""
            self.scope.variables[name] = before + self.text(value)
        else:
            self._set_element(name, self._key(name, key), UNKNOWN if adds else self.text(value))
        return True

    def _assign_array(self, name: str, listed: list[str], adds: bool) -> None:
        items: list[tuple[str | None, str]] = []
        for word in listed:
            if keyed := re.fullmatch(r"\[(.*?)\]=(.*)", word, re.DOTALL):
                items.append((self._key(name, keyed[1]), self.text(keyed[2])))
            else:
                items += [(None, UNKNOWN if "*" in value else value) for value in self.words(word)]
        if not adds:
            self.scope.clear(name)
            del self.scope.variables[name]
        for key, value in items:
            places = [int(place) for place in self.scope.elements(name) if place.isdecimal()]
            self._set_element(name, key or str(max(places, default=-1) + 1), value)

    def _set_element(self, name: str, key: str, value: str) -> None:
        if UNKNOWN in key:
            self.scope.variables[name] = UNKNOWN
        else:
            self.scope.variables[f"{name}[{key}]"] = value

    def _key(self, array: str, written: str) -> str:
        if self.scope.has_named_keys(array):
            return self.text(written)
        place = self._arithmetic(written)
        return place if place.isdecimal() else UNKNOWN

    def _of_array(self, asked: str, name: str, written_key: str) -> str:
        """Return one element or all. `asked` is ! for their keys, and # for their number."""
        elements = self.scope.elements(name)
        # One unknown word may be several, which would move all that follow it.
        if not elements or UNKNOWN in "".join([*elements.values(), self.scope.variables.get(name, "")]):
            return UNKNOWN
        if written_key not in ("@", "*"):
            return UNKNOWN if asked else elements.get(self._key(name, written_key), UNKNOWN)
        if asked == "#":
            return str(len(elements))
        words = list(elements if asked else elements.values())
        return " ".join(words) if written_key == "*" else _SPLIT.join(_QUOTED + word for word in words)

    def _expanded(self, written: str, quoted: bool) -> str:
        text, at = "", 0
        while at < len(written):
            letter, end = written[at], at + 1
            if letter == "\\":
                end, following = at + 2, written[at + 1 : at + 2]
                kept = quoted and following not in '$`"\\\n'
                text += "\\" * kept + following.replace("\n", "")
            elif letter in "'\"" and not quoted:
                end = end_of_quoted(written, at)
                inner = written[at + 1 : end - 1]
                text += _QUOTED + (inner if letter == "'" else self._expanded(inner, quoted=True))
            elif letter in "$`":
                value, end = self._substitution(written, at)
                text += value if quoted else re.sub(r"\s+", _SPLIT, value)
            else:
                text += letter
            at = end
        return text

    def _substitution(self, written: str, at: int) -> tuple[str, int]:
        """Return the value of the substitution that starts at `at`, and where it ends."""
        if written[at] == "$" and written[at + 1 : at + 2] not in ("(", "{"):
            name = re.match(r"[A-Za-z_]\w*|[\d@*#?$!-]", written[at + 1 :])
            return (self._parameter(name[0]), at + 1 + name.end()) if name else ("$", at + 1)
        end = end_of_quoted(written, at)
        whole = written[at:end]
        if whole.startswith("${"):
            return self._parameter(whole[2:-1]), end
        if whole.startswith("$(("):
            return self._arithmetic(whole[3:-2]), end
        return self.output_of(whole[1:-1].removeprefix("(" if whole[0] == "$" else "")), end

    def _parameter(self, inside: str) -> str:
        if array := _ELEMENTS.fullmatch(inside):
            return self._of_array(*array.groups())
        found = re.fullmatch(rf"({_NAME})(?:(:?[-=+?]|%%?|##?)(.*))?", inside, re.DOTALL)
        if not found:
            return UNKNOWN
        name, operator, operand = found[1], found[2] or "", found[3] or ""
        value = self.scope.value(name)
        is_set = bool(value) if operator.startswith(":") else value is not None
        if operator.endswith("+"):
            return self.text(operand) if is_set else ""
        if operator.endswith(("-", "=")) and not is_set:
            value = self.text(operand)
            if operator.endswith("="):
                self.scope.variables[name] = value
        if value is None:
            # By custom, names in capitals come from the author's environment.
            return UNKNOWN if name.isupper() and name != "FOAM_API" else ""
        return _trimmed(value, operator, self.text(operand)) if operator.startswith(("%", "#")) else value

    def _arithmetic(self, written: str) -> str:
        text = re.sub(r"[A-Za-z_]\w*", lambda name: self._parameter(name[0]), self.document(written))
        # The shell divides whole numbers in its own way.
        if not re.fullmatch(r"[-+*()\d ]+", text):
            return UNKNOWN
        try:
            return str(round(Expression(text.strip()).number({})))
        except InputError:
            return UNKNOWN


def calculated(command: list[str], text: str) -> str:
    """Return what `command` prints for `text`. Only bc is asked, and only for plain arithmetic."""
    if command not in (["bc"], ["bc", "-l"]) or not _PLAIN_ARITHMETIC.fullmatch(text):
        return UNKNOWN
    try:
        done = subprocess.run(command, input=f"{text}\n", capture_output=True, text=True, timeout=10)
    except (OSError, subprocess.TimeoutExpired):
        return UNKNOWN
    return done.stdout.strip() if re.fullmatch(r"-?[\d.]+\n", done.stdout) else UNKNOWN


def _trimmed(value: str, operator: str, pattern: str) -> str:
    """Trim a value as ${value%pattern} and its kin do."""
    lengths = range(len(value) + 1)
    for length in lengths if len(operator) == 1 else reversed(lengths):
        if operator[0] == "#" and fnmatchcase(value[:length], pattern):
            return value[length:]
        if operator[0] == "%" and fnmatchcase(value[len(value) - length :], pattern):
            return value[: len(value) - length]
    return value


def _brace_variants(written: str) -> list[str]:
    braces = _BRACES.search(written)
    # Braces count outside quotes only, as in 0/"$region"/{U,p}.
    if not braces or re.search("['\"]", re.sub(r"\"[^\"]*\"|'[^']*'", "", written[: braces.start()])):
        return [written]
    choices = braces[1].split(",")
    if len(choices) == 1:
        first, last = map(int, braces[1].split(".."))
        choices = [str(number) for number in range(first, min(last, first + _LONGEST_RANGE) + 1)]
    variants = []
    for choice in choices:
        variants += _brace_variants(written[: braces.start()] + choice + written[braces.end() :])
    return variants
