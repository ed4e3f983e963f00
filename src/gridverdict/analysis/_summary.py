"""The model of summary.json. What does not exist, or was not assessed, is null."""

from collections.abc import Sequence
from typing import Literal, get_args

from pydantic import BaseModel, Field

from gridverdict.study._layout import level_names
from gridverdict.study._records import Record
from gridverdict.study.config._study import ReferenceKind

VerificationVerdict = Literal["verified", "caution", "not_verified"]
ValidationVerdict = Literal["validated", "not_validated", "inconclusive"]


METHOD_NAMES = {
    "gci": "GCI (Celik et al. 2008)",
    "correction_factor": "Correction factor (Wilson et al. 2004)",
    "factor_of_safety": "Factor of safety (Xing and Stern 2010)",
    "oberkampf_roy": "Oberkampf and Roy (2010)",
    "least_squares": "Least squares (Eça and Hoekstra 2014)",
    "calibrated": "Calibrated band (gridverdict)",
}


class Level(BaseModel):
    name: str
    cells: int | None
    h: float
    ratio: float | None  # h over that of the next finer level
    quality: dict[str, float] = {}  # the worst cell's non_orthogonality, skewness and aspect_ratio
    iterations: int | None = None
    final_residual: float | None = None


def make_levels(h: Sequence[float], cells: Sequence[int] | None) -> list[Level]:
    return [
        Level(name=name, cells=cells[i] if cells else None, h=h[i], ratio=h[i] / h[i - 1] if i else None)
        for i, name in enumerate(level_names(len(h)))
    ]


class Order(BaseModel):
    regime: str
    order: float | None

    @property
    def words(self) -> str:
        if self.order is None:
            return self.regime
        return f"{self.order:.2f}" if self.regime == "monotonic" else f"{self.order:.2f} ({self.regime})"


class Target(BaseModel):
    """The grid on which the grid band is expected to shrink to `uncertainty`."""

    uncertainty: float
    h: float
    cells: int | None

    @property
    def words(self) -> str:
        cells = f", or about {float(f'{self.cells:.2g}'):,.0f} cells" if self.cells else ""
        return f"A grid band of ±{self.uncertainty:.2g} is expected at h = {self.h:.3g}{cells}."


class Budget(BaseModel):
    grid: float | None
    time_step: float | None = None
    iterative: float | None = None
    statistical: float | None = None
    round_off: float | None = None
    input: float | None = None


class Verification(BaseModel):
    verdict: VerificationVerdict
    reasons: list[str]

    def add(self, verdict: VerificationVerdict, reason: str) -> None:
        """A further finding; the worse verdict stands."""
        self.verdict = max(self.verdict, verdict, key=get_args(VerificationVerdict).index)
        self.reasons.append(reason)

    @property
    def words(self) -> str:
        return self.verdict.replace("_", " ")


class Validation(BaseModel):
    verdict: ValidationVerdict
    error: float  # E = S − D
    uncertainty: float | None  # U_val
    reason: str
    kind: ReferenceKind
    reference: float
    reference_uncertainty: float | None
    source: str

    @property
    def label(self) -> str:
        return "Validation" if self.kind == "experiment" else "Benchmark comparison"

    @property
    def outcome(self) -> str:
        """Only agreement with an experiment is called validation."""
        if self.kind == "experiment":
            return self.verdict.replace("_", " ")
        words = {"validated": "agrees", "not_validated": "differs", "inconclusive": "inconclusive"}
        return f"benchmark: {words[self.verdict]}"


class MethodResult(BaseModel):
    uncertainty: float | None
    relative: float | None
    validation: Validation | None


class QuantityResult(BaseModel):
    unit: str
    values: list[float]
    value: float
    regime: str
    convergence_ratio: float | None
    order: float | None
    triplets: list[Order]  # successive, finest first
    extrapolated: float | None
    uncertainty: float | None
    gci_by_level: list[float | None]
    methods: dict[str, MethodResult]
    target: Target | None
    budget: Budget
    verification: Verification
    validation: Validation | None


class ProfileResult(BaseModel):
    unit: str
    positions: list[float]
    values: list[list[float]]  # by level, then by position
    uncertainty: list[float | None]
    order: float | None
    order_range: list[float | None]
    oscillating_share: float
    diverging_share: float
    norms: dict[str, Order]
    verification: Verification


class Summary(Record):
    name: str
    solver: str | None = None  # None for a table
    steady: bool | None = None
    dimension: int | None
    formal_order: float
    method: str
    levels: list[Level]
    quantities: dict[str, QuantityResult] = Field(default_factory=dict)
    profiles: dict[str, ProfileResult] = Field(default_factory=dict)
    notes: list[str] = Field(default_factory=list)
