"""One page for the verdicts of a hierarchy of studies."""

from collections.abc import Sequence

from gridverdict.study._hierarchy import Hierarchy
from gridverdict.study._layout import Layout
from gridverdict.study._plan import Plan


def write_overview(hierarchy: Hierarchy, studies: Sequence[tuple[Plan, Layout]]) -> None:
    raise NotImplementedError
