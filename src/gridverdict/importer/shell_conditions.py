"""The shell's `test`, with a third answer for what reading alone cannot tell."""

import operator
from collections.abc import Callable
from fnmatch import fnmatchcase

from gridverdict.importer.shell_words import UNKNOWN

Truth = bool | None
_FILE_TESTS = ("-e", "-f", "-d", "-s", "-r", "-x")
_NUMBER_TESTS = {
    "-eq": operator.eq,
    "-ne": operator.ne,
    "-lt": operator.lt,
    "-le": operator.le,
    "-gt": operator.gt,
    "-ge": operator.ge,
}


def negated(truth: Truth) -> Truth:
    return None if truth is None else not truth


def holds(words: list[str], exists: Callable[[str], bool], patterns: bool = False) -> Truth:
    """With `patterns`, as within [[ ]], the right side of a comparison may have wildcards."""
    for marks, decisive in ((("-o", "||"), True), (("-a", "&&"), False)):
        for place, word in enumerate(words):
            if word in marks:
                sides = holds(words[:place], exists, patterns), holds(words[place + 1 :], exists, patterns)
                if decisive in sides:
                    return decisive
                return None if None in sides else not decisive
    if words[:1] == ["!"]:
        return negated(holds(words[1:], exists, patterns))
    if any(UNKNOWN in word for word in words):
        return None
    if patterns and len(words) == 3 and words[1] in ("=", "==", "!="):
        return (words[0] == words[2] or fnmatchcase(words[0], words[2])) == (words[1] != "!=")
    return _single_test(words, exists)


def _single_test(words: list[str], exists: Callable[[str], bool]) -> Truth:
    match words:
        case []:
            return False
        case [text] | ["-n", text]:
            return bool(text)
        case ["-z", text]:
            return not text
        case [test, path] if test in _FILE_TESTS:
            return exists(path)
        case [left, "=" | "==" | "!=" as test, right] if "*" not in right:
            return (left == right) == (test != "!=")
        case [left, test, right] if test in _NUMBER_TESTS:
            return left.isdecimal() and right.isdecimal() and _NUMBER_TESTS[test](int(left), int(right))
    return None
