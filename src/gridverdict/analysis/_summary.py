"""The model of summary.json. What does not exist, or was not assessed, is null."""

from typing import Literal

from pydantic import BaseModel

from gridverdict.study._records import Record
from gridverdict.study.config._study import ReferenceKind

VerificationVerdict = Literal["verified", "caution", "not_verified"]
ValidationVerdict = Literal["validated", "not_validated", "inconclusive"]


class Level(BaseModel):
    name: str
    cells: int
    h: float
    ratio: float | None  # h over that of the next finer level
    iterations: int | None
    final_residual: float | None


class MethodResult(BaseModel):
    uncertainty: float | None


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


class QuantityResult(BaseModel):
    unit: str
    values: list[float]
    value: float
    regime: str
    order: float | None
    extrapolated: float | None
    uncertainty: float | None
    methods: dict[str, MethodResult]
    budget: Budget
    verification: Verification
    validation: Validation | None


class Summary(Record):
    name: str
    solver: str
    steady: bool
    dimension: int
    formal_order: float
    levels: list[Level]
    quantities: dict[str, QuantityResult]
