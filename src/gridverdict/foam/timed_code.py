"""Whether the code or expression in a case's dictionary depends on the time."""

import re

from gridverdict.foam.syntax import without_comments

# The time object also knows folders, names and the step's size. An expression's `arg()` is the time.
_READS_THE_TIME = re.compile(
    r"\barg\(\)|\btime\(\)(?!\s*\.)|\btime\(\)\s*\.\s*(value|timeIndex|(?!deltaT)\w+Value)\b"
)
_DECLARATION = re.compile(r"\b(?:scalar|double|label|Time|auto)[\s&]+(\w+)\s*=[^;]*;")


def reads_the_time(code: str) -> bool:
    return bool(_READS_THE_TIME.search(_in_use(code)))


def uses_its_argument(code: str) -> bool:
    """Tell whether a coded function depends on x, as which it is given the time."""
    return _uses(_in_use(code), "x")


def _in_use(code: str) -> str:
    """Leave out comments and unused variables. Code that is copied from a tutorial often has both."""
    code = without_comments(code)
    for declaration in reversed(list(_DECLARATION.finditer(code))):
        before, after = code[: declaration.start()], code[declaration.end() :]
        # One statement may declare several variables.
        if not _uses(after, declaration[1]) and declaration[0].count("=") == 1:
            code = before + " " * len(declaration[0]) + after
    return code


def _uses(code: str, variable: str) -> bool:
    return bool(re.search(rf"(?<![\w.]){variable}\b", code))
