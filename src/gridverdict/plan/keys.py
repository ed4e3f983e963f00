"""Names that follow content: a hash of all that decides a mesh, a run or a later stage."""

import hashlib
import json
from collections.abc import Set
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from gridverdict.config.quantity_base import PRESENTATION_KEYS, QuantityBase
from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.config.study import StudyConfig
from gridverdict.foam.case import case_files, outside_includes
from gridverdict.meshing.inputs import case_inputs, level_inputs


class Keys:
    def __init__(self, config: StudyConfig) -> None:
        self.digests: dict[str, str] = {}
        """The SHA-256 of each file that went into a key."""
        self._folders: dict[Path, str] = {}
        self._meshing = case_inputs(config)
        self._mesh_files, self._case_files = self.of(self._meshing), ""
        if isinstance(config.solver, OpenFoamSolver):
            case, files = config.solver.case, config.solver.files
            self._case_files = self.of(case_files(case, files) | outside_includes(case, files))
        self._version = version("gridverdict")

    def mesh(self, config: StudyConfig, scale: float) -> str:
        entries = {k: v for k, v in getattr(config.solver, "entries", {}).items() if k in self._meshing}
        filters = [item for item in getattr(config.solver, "filters", {}).items() if item[0] in self._meshing]
        return f"x{scale:.4g}-{self.of(self._mesh_files, entries, level_inputs(config, scale), *filters)}"

    def run(self, config: StudyConfig, mesh: str, time_scale: float) -> str:
        solver = self.settings(config.solver, {"case", "files", "installation", "launcher"})
        handed = config.manufactured.handed_over() if config.manufactured else []
        return f"{mesh.rpartition('-')[0]}-{self.of(mesh, solver, self._case_files, time_scale, *handed)}"

    def extraction(self, config: StudyConfig) -> str:
        quantities = {
            name: self.settings(item, PRESENTATION_KEYS) for name, item in config.quantities.items()
        }
        # A release may correct a result, so an upgrade renews all that follows the solves.
        return self.of(quantities, config.manufactured and config.manufactured.compared(), self._version)

    def signal(self, quantity: QuantityBase) -> str:
        """Of a quantity's history, which serves any statistic of it."""
        return self.of(self.settings(quantity, {"statistic", *PRESENTATION_KEYS}))

    def settings(self, section: BaseModel, without: Set[str] = frozenset()) -> dict[str, Any]:
        # Defaults are left out, so that a release which adds a key keeps finished solves.
        return section.model_dump(
            mode="json", exclude=set(without), exclude_defaults=True, context={"digest": self._digest}
        )

    def of(self, *parts: Any) -> str:
        return hashlib.sha256(json.dumps(parts, sort_keys=True, default=self._digest).encode()).hexdigest()[
            :12
        ]

    def _digest(self, path: Path) -> str:
        if (name := path.as_posix()) in self.digests:
            return self.digests[name]
        if not path.is_dir():
            return self.digests.setdefault(name, file_digest(path))
        if path not in self._folders:
            self._folders[path] = self.of({child.name: child for child in path.iterdir()})
        return self._folders[path]


def file_digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
