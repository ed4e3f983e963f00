"""Which runs a config asks for."""

from gridverdict.study._plan import Variation
from gridverdict.study.config._study import StudyConfig


def variations(config: StudyConfig, steady: bool) -> list[Variation]:
    scales = config.mesh.level_scales()
    return [
        Variation(role="grid", level=name, scale=scale, time_step_factor=1 if steady else 1 / scale)
        for name, scale in zip(level_names(len(scales)), scales, strict=True)
    ]


def level_names(count: int) -> list[str]:
    named = {2: ["fine", "coarse"], 3: ["fine", "medium", "coarse"]}
    return named.get(count) or [f"grid{number}" for number in range(1, count + 1)]
