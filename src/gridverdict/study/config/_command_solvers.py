"""The `solver` section for programs that read a mesh file and write VTK files."""

from typing import Literal

from gridverdict.study.config._base import Section


class CommandSolver(Section):
    """Run any solver from a template folder."""

    kind: Literal["command"]


class BuiltinSolver(Section):
    """Steady incompressible flow on a tagged 2-D mesh, by finite elements."""

    kind: Literal["builtin"]
