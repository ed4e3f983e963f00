"""What was understood of a user's table."""

from typing import Literal

from pydantic import BaseModel

ROLE_NAMES = {
    "cells": "cell count",
    "per_direction": "cells per direction",
    "h": "cell size",
    "dt": "time step",
    "result": "result",
    "group": "operating point",
    "label": "label",
    "ignore": "left out",
    "undecided": "not decided",
    "quantity": "quantity's name",
    "position": "position",
    "value": "measured value",
    "uncertainty": "uncertainty",
    "coverage": "confidence level",
    "unit": "unit",
    "source": "source",
}


class ColumnReading(BaseModel):
    name: str
    role: str  # a key of ROLE_NAMES
    unit: str = ""
    reason: str = ""


class RowLeftOut(BaseModel):
    line: int
    text: str
    reason: str


class TableReading(BaseModel):
    file: str
    kind: Literal["grids", "reference"]
    columns: list[ColumnReading]
    rows_left_out: list[RowLeftOut] = []
    notes: list[str] = []
