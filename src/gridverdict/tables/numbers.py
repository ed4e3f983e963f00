"""Numbers as people write them."""

import re
from collections.abc import Iterable

Cell = str | float
MULTIPLIERS = {
    "k": 1e3,
    "thousand": 1e3,
    "thousands": 1e3,
    "m": 1e6,
    "mio": 1e6,
    "million": 1e6,
    "millions": 1e6,
}
_NUMBER = re.compile(
    r"(?P<sign>[+-]?)(?P<digits>\d{1,3}(?:[ ']\d{3})+(?:[.,]\d*)?|\d+(?:[.,]\d+)*[.,]?|[.,]\d+)"
    r"(?:(?:[ed]|\s*[x×*]\s*10\^|(?=[+-]\d{3}$))(?P<exponent>[+-]?\d+))?"
    rf"\s*(?P<suffix>%|{'|'.join(MULTIPLIERS)})?",
    re.IGNORECASE,
)
_PLAIN = str.maketrans("−–\u00a0\u202f\u2009’．，－０１２３４５６７８９", "--   '.,-0123456789")
_OTHER = {".": ",", ",": "."}


def _match(cell: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(cell.translate(_PLAIN).strip().removeprefix("'")) if len(cell) < 60 else None


def _plain_digits(digits: str, decimal: str) -> str | None:
    whole, _, fraction = re.sub("[ ']", "", digits).partition(decimal)
    group = re.escape(_OTHER[decimal])
    if not re.fullmatch(rf"\d*|[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}}", whole):
        return None
    return f"{whole.replace(_OTHER[decimal], '')}.{fraction}" if re.fullmatch(r"\d*", fraction) else None


def possible_marks(cell: Cell) -> set[str]:
    """The decimal marks under which `cell` is a number."""
    if isinstance(cell, float):
        return set(_OTHER)
    match = _match(cell)
    if not match:
        return set()
    marks = {mark for mark in _OTHER if _plain_digits(match["digits"], mark)}
    # Before an exponent or a multiplier, a single mark is a decimal one.
    scaled = match["exponent"] or (match["suffix"] or "%") != "%"
    return (marks & set(match["digits"]) or marks) if scaled else marks


def doubtful_marks(cells: Iterable[Cell]) -> set[str]:
    """The marks in numbers such as 1,234, which read differently under each convention."""
    doubtful = (cell for cell in cells if isinstance(cell, str) and len(possible_marks(cell)) == 2)
    return {mark for cell in doubtful for mark in _OTHER if mark in cell}


def parse_number(cell: Cell, decimal: str) -> tuple[float, str] | None:
    """The number, and its suffix in lower case."""
    if isinstance(cell, float):
        return cell, ""
    match = _match(cell)
    if not match or not (digits := _plain_digits(match["digits"], decimal)):
        return None
    return float(f"{match['sign']}{digits}e{match['exponent'] or 0}"), (match["suffix"] or "").lower()
