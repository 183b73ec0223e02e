"""What a controller tells its caller."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import Any, Sequence


class _Named(str, Enum):
    """Equal to its name in a trace, and in the order of its number in mpcruntime.h."""

    def __str__(self) -> str:
        return str(self.value)


class Status(_Named):
    """The first three have a verified plan. With the others the input is a fallback."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    RELAXED = "relaxed"
    INFEASIBLE = "infeasible"
    NO_PLAN = "no-plan"
    UNBOUNDED = "unbounded"


class Source(_Named):
    """Where the input came from."""

    NONE = "none"
    LEARNED = "learned"
    SHIFTED = "shifted"
    SEARCH = "search"
    EXACT = "exact"
    RELAXED = "relaxed"
    SCIP = "scip"
    EXTERNAL = "external"
    LAST_PLAN = "last-plan"
    HOLD = "hold"
    SAFE_LAW = "safe-law"


class Fault(_Named):
    """What kept a step from using the solver's answer."""

    NONE = "none"
    BAD_MEASUREMENT = "bad-measurement"
    SOLVER_THREW = "solver-threw"
    PLAN_REJECTED = "plan-rejected"


@dataclass(frozen=True)
class Signal:
    """A named part of a vector."""

    name: str
    unit: str
    offset: int
    length: int
    min: float
    max: float
    is_integer: bool

    def pick(self, vector: Sequence[float]) -> Any:
        """Its part of the vector: a float if it has one value, and otherwise a tuple."""
        return vector[self.offset] if self.length == 1 else tuple(vector[self.offset:self.offset + self.length])


@dataclass(frozen=True)
class Step:
    """One period's inputs, and what is known about them."""

    inputs: dict[str, Any]
    """By name: a float, or a tuple for an input with several values. ``step[name]`` is short for this."""
    vector: tuple[float, ...]
    """The same in the layout of ``Controller.inputs``. ``numpy.asarray(step)`` gives it as an array."""
    status: Status
    source: Source
    fault: Fault
    cost: float
    """The plan's cost over the horizon, or NaN without a plan."""
    gap: float
    """The share by which that may be above the optimum; infinite if nothing is proven."""

    def __getitem__(self, name: str) -> Any:
        return self.inputs[name]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        import numpy

        return numpy.array(self.vector, dtype=dtype)
