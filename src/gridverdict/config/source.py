"""Which file, and which values on top of it, make up a study's config."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from gridverdict.config.loading import CONFIG, merged, read_content


@dataclass(frozen=True)
class ConfigSource:
    folder: Path  # the paths in the config start here
    file: Path | None  # None where a Snakefile hands over all the values
    overrides: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, folder: Path, configfiles: Sequence[Path] = ()) -> Self:
        """Lay `configfiles` over the folder's own config, or over each other if it has none."""
        files = list(configfiles)
        if (folder / CONFIG).exists() or not files:
            files.insert(0, folder / CONFIG)
        overrides: Mapping[str, Any] = {}
        for path in files[1:]:
            overrides = merged(overrides, read_content(path))
        return cls(folder, files[0], overrides)

    def content(self) -> Mapping[str, Any]:
        return merged(read_content(self.file) if self.file else {}, self.overrides)
