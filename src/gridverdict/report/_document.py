"""The document that every format renders. All strings in it are plain text, never markup."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

Tone = Literal["good", "warning", "bad", "neutral"]
# Ink and ground of each tone. The words carry the verdict, so grey print loses nothing.
TONES: dict[Tone, tuple[str, str]] = {
    "good": ("#005a46", "#e1f3ed"),
    "warning": ("#7a4b00", "#fdf1d8"),
    "bad": ("#9c2f00", "#fce6dc"),
    "neutral": ("#454f5b", "#edf0f3"),
}
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_NUMBER = re.compile(r"[-+−]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def printable(text: str) -> str:
    """Replace the characters that XML forbids, such as those of a solver's coloured log."""
    return _UNPRINTABLE.sub("\ufffd", text)


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    style: Literal["plain", "quote", "code"] = "plain"


@dataclass(frozen=True)
class Finding:
    """One quantity on the first page."""

    name: str
    value: str
    verdicts: list[tuple[str, Tone]]
    lines: list[tuple[str, str]]  # a label and its sentence


@dataclass(frozen=True)
class Table:
    name: str  # of its files
    caption: str
    header: list[str]
    rows: list[list[str]]

    def numeric_columns(self) -> list[bool]:
        return [
            2 * sum(is_number(row[column].rstrip(" %")) for row in self.rows) >= len(self.rows)
            for column in range(len(self.header))
        ]


@dataclass(frozen=True)
class Figure:
    name: str  # of its files
    caption: str
    svg: str


Block = Heading | Paragraph | Finding | Table | Figure


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block]


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    first_page: list[Block]
    sections: list[Section] = field(default_factory=list)

    def parts(self) -> Iterator[tuple[Section | Block, str]]:
        """Everything in reading order, with its number, such as "Table 3". Empty sections are left out."""
        counts = {Table: 0, Figure: 0, Section: 0}
        items: list[Section | Block] = [*self.first_page]
        for section in self.sections:
            items += [section, *section.blocks] if section.blocks else []
        for item in items:
            if isinstance(item, Table | Figure | Section):
                counts[type(item)] += 1
                kind = "" if isinstance(item, Section) else f"{type(item).__name__} "
                yield item, f"{kind}{counts[type(item)]}"
            else:
                yield item, ""


def file_stem(name: str, number: str) -> str:
    """A safe file name, which the number keeps unique."""
    words = re.sub(r"[^a-z0-9]+", "-", name.lower())[:60].strip("-")
    return f"{int(number.split()[-1]):02d}-{words}"
