"""Numbers that may be written as percentages."""

import math
from typing import Annotated

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, WithJsonSchema

_NUMBER_OR_PERCENT = WithJsonSchema({"anyOf": [{"type": "number"}, {"type": "string", "pattern": "%$"}]})


def _from_percent(value: object) -> object:
    return float(value[:-1]) / 100 if isinstance(value, str) and value.endswith("%") else value


def _amount(value: object) -> float | str:
    try:
        number = float(str(value).removesuffix("%"))
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf:
        raise ValueError(f"give a number that is not negative, or a percentage such as 2%, not {value!r}")
    return f"{number}%" if str(value).endswith("%") else number


Share = Annotated[float, BeforeValidator(_from_percent), Field(ge=1e-12, lt=1), _NUMBER_OR_PERCENT]
"""0.005 or 0.5%."""
Amount = Annotated[float | str, PlainValidator(_amount), PlainSerializer(lambda x: x), _NUMBER_OR_PERCENT]
"""In a value's own units, or a percentage of it."""


def absolute(amount: float | str, of: float) -> float:
    return abs(float(amount[:-1]) * of) / 100 if isinstance(amount, str) else amount
