"""Turns what the caller gives into vectors of doubles. NumPy is used if the caller uses it, and is never imported."""

from __future__ import annotations

import math
from array import array
from typing import TYPE_CHECKING, Any, Iterable, Mapping, SupportsFloat, Union

from ._errors import ArgumentError
from ._results import Signal

if TYPE_CHECKING:
    Vector = array[float]

Values = Union[SupportsFloat, Iterable[Any], None]
"""A number, a sequence or an array of numbers, or None for a missing value."""


def zeros(length: int) -> Vector:
    return array("d", bytes(8 * length))


def flatten(name: str, values: Any) -> Vector:
    """All the numbers, row by row."""
    if type(values).__name__ == "ndarray" and values.dtype == "float64":
        return array("d", values.tobytes())
    if hasattr(values, "tolist"):
        values = values.tolist()
    if isinstance(values, (str, bytes, Mapping, set, frozenset)):
        raise ArgumentError(f"'{name}' must be numbers in order, but is a {type(values).__name__}.")
    items = list(values) if isinstance(values, Iterable) else [values]
    try:
        return array("d", items)
    except (TypeError, OverflowError) as error:
        if values is None:
            return array("d", [math.nan])
        if not isinstance(values, Iterable):
            raise ArgumentError(f"'{name}' must be numbers, but has {values!r}.") from error
    return array("d", [number for item in items for number in flatten(name, item)])


def values_of(signal: Signal, values: Values) -> Vector:
    """A signal's values. A bare number stands for all of them."""
    vector = flatten(signal.name, values)
    if not isinstance(values, Iterable) or getattr(values, "ndim", None) == 0:
        return vector * signal.length
    if len(vector) != signal.length:
        raise ArgumentError(f"'{signal.name}' has {signal.length} values, but {len(vector)} were given.")
    return vector


def gather(signals: Iterable[Signal], named: Mapping[str, Values]) -> Vector:
    vector = zeros(0)
    for signal in signals:
        if signal.name not in named:
            raise ArgumentError(f"'{signal.name}' was not given. Give None for a value that is missing.")
        vector += values_of(signal, named[signal.name])
    return vector
