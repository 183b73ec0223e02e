"""The controller."""

from __future__ import annotations

import ctypes
import os
import weakref
from typing import Any, Mapping

from . import _library
from ._errors import ArgumentError
from ._library import check, encode, library
from ._results import Fault, Signal, Source, Status, Step
from ._vectors import Values, flatten, gather, values_of, zeros

_STATUSES, _SOURCES, _FAULTS = list(Status), list(Source), list(Fault)


class Controller:
    """The controller of ``mpc run``. It takes one call at a time; a step releases the GIL, so several run in parallel."""

    name: str
    period: float
    """In seconds."""
    horizon: int
    measurements: tuple[Signal, ...]
    previews: tuple[Signal, ...]
    parameters: tuple[Signal, ...]
    inputs: tuple[Signal, ...]

    def __init__(
        self,
        scenario: str | os.PathLike[str],
        policy: str | os.PathLike[str] | None = None,
        settings: Mapping[str, str | float | bool] | None = None,
    ) -> None:
        """Opens a scenario file, its folder or a built-in name. Nothing is trained.

        ``policy`` is the file of ``mpc train --out``, and ``settings`` are those of ``--set``.
        """
        assignments = [
            encode(f"{key}={str(value).lower() if isinstance(value, bool) else value}") for key, value in (settings or {}).items()
        ]
        self._handle = ctypes.c_void_p()
        check(library().mpc_open(
            encode(os.fspath(scenario)),
            None if policy is None else encode(os.fspath(policy)),
            (ctypes.c_char_p * len(assignments))(*assignments),
            len(assignments),
            self._handle,
        ))
        self._finalizer = weakref.finalize(self, library().mpc_close, self._handle)
        self._describe()

    def step(self, measurements: Mapping[str, Values] | Values, previews: Mapping[str, Values] | Values = ()) -> Step:
        """Computes one period's inputs, which the controller takes to be applied.

        Give the measurements and previews by name, in one dict or two, or as two arrays in the layouts of ``measurements`` and
        ``previews``. By name, a bare number fills a preview. None or NaN marks a value that is missing.
        """
        if isinstance(measurements, Mapping):
            if not isinstance(previews, Mapping) and flatten("previews", previews):
                raise ArgumentError("Give both the measurements and the previews by name, or both as arrays.")
            named = {**measurements, **previews} if isinstance(previews, Mapping) else measurements
            self._refuse_unknown(named)
            measured, previewed = gather(self.measurements, named), gather(self.previews, named)
        else:
            measured, previewed = flatten("measurements", measurements), flatten("previews", previews)

        inputs = zeros(self._input_count)
        result = _library.Result()
        check(library().mpc_step(self._handle, *measured.buffer_info(), *previewed.buffer_info(), *inputs.buffer_info(), result))
        by_name = {signal.name: signal.pick(inputs) for signal in self.inputs}
        verdict = _STATUSES[result.status], _SOURCES[result.source], _FAULTS[result.fault]
        return Step(by_name, tuple(inputs), *verdict, result.cost, result.gap)

    def plan(self) -> dict[str, list[Any]]:
        """Each input from the last step to the end of its plan. The lists are empty if that step's input was not from a plan."""
        planned: dict[str, list[Any]] = {signal.name: [] for signal in self.inputs}
        inputs = zeros(self._input_count)
        for ahead in range(self.horizon):
            code = library().mpc_read_plan(self._handle, ahead, *inputs.buffer_info())
            if code == _library.NO_PLAN:
                break
            check(code)
            for signal in self.inputs:
                planned[signal.name].append(signal.pick(inputs))
        return planned

    def set_parameter(self, name: str, value: Values) -> None:
        """Holds from the next step on."""
        signal = next((signal for signal in self.parameters if signal.name == name), None)
        values = flatten(name, value) if signal is None else values_of(signal, value)
        check(library().mpc_set_parameter(self._handle, encode(name), *values.buffer_info()))

    def get(self, name: str) -> Any:
        """A parameter, or an input, preview or state of the model as the last step had it. With an estimator, a state is the estimate."""
        values = zeros(self._lengths.get(name, 1))
        check(library().mpc_get(self._handle, encode(name), *values.buffer_info()))
        return values[0] if len(values) == 1 else tuple(values)

    def reset(self) -> None:
        """Forgets the plan, the estimate and the past inputs. Parameters stay as they were set."""
        check(library().mpc_reset(self._handle))

    def close(self) -> None:
        """Frees the controller now, and not when it is collected."""
        if self._finalizer.alive:
            check(library().mpc_close(self._handle))
            self._finalizer.detach()

    def __enter__(self) -> Controller:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> str:
        raise TypeError("A Controller cannot be copied or pickled. Open another one.")

    def __repr__(self) -> str:
        return f"<Controller {self.name}: period {self.period:g} s, horizon {self.horizon}>"

    def _describe(self) -> None:
        info = _library.Info()
        check(library().mpc_describe(self._handle, info))
        self.name = info.name.decode()
        self.period = info.period
        self.horizon = info.horizon
        self._input_count: int = info.inputs

        roles: list[list[Signal]] = [[], [], [], []]
        for index in range(info.signals):
            found = _library.SignalInfo()
            check(library().mpc_describe_signal(self._handle, index, found))
            name, unit = found.name.decode(), found.unit.decode()
            roles[found.role].append(Signal(name, unit, found.offset, found.length, found.min, found.max, bool(found.is_integer)))
        self.measurements, self.previews, self.parameters, self.inputs = (tuple(signals) for signals in roles)
        self._lengths = {signal.name: signal.length for signals in roles for signal in signals}
        self._stepped = [signal.name for signal in self.measurements + self.previews]

    def _refuse_unknown(self, named: Mapping[str, Values]) -> None:
        for name in named:
            if name not in self._stepped:
                hint = " Use set_parameter." if any(signal.name == name for signal in self.parameters) else ""
                raise ArgumentError(f"A step takes no {name!r}, but {', '.join(self._stepped)}.{hint}")
