"""Model-predictive control with on/off decisions: a scenario's controller, from Python."""

from ._controller import Controller
from ._errors import ArgumentError, BusyError, InputError, MpcError
from ._results import Fault, Signal, Source, Status, Step

__all__ = ["ArgumentError", "BusyError", "Controller", "Fault", "InputError", "MpcError", "Signal", "Source", "Status", "Step"]
