"""Strict JSON for results."""

import json
import math
from typing import Any

from varform.solution import plain


def to_json(value: object) -> str:
    """A complex number becomes [re, im]; infinity and NaN, which JSON lacks, "inf" and null.

    >>> to_json({"z": 1 - 2j, "thickness": math.inf})
    '{"z": [1.0, -2.0], "thickness": "inf"}'
    """
    return json.dumps(_strict(plain(value)), allow_nan=False)


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_strict(item) for item in value]
    if isinstance(value, complex):
        return [_strict(value.real), _strict(value.imag)]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value
