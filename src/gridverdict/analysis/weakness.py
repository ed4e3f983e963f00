"""Evidence that is too weak for a firm verdict."""

from dataclasses import dataclass
from typing import Literal

WeaknessKind = Literal[
    "history_alone",
    "slow_tail",
    "correlated",
    "unsettled",
    "within_step",
    "failed_samples",
    "input_response",
    "borrowed_inputs",
]


@dataclass(frozen=True)
class Weakness:
    kind: WeaknessKind
    why: str
    remedy: str

    @property
    def text(self) -> str:
        return f"{self.why} {self.remedy}"
