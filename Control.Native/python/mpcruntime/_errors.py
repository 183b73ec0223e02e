"""The package's exceptions."""


class MpcError(Exception):
    """Any error of this package. Raised itself where the processor, the memory or the installation does not allow a call."""


class ArgumentError(MpcError, ValueError):
    """A name, length or value is wrong, or the controller is closed. Nothing was changed."""


class InputError(MpcError):
    """The scenario, a setting or the policy is missing or wrong."""


class BusyError(MpcError):
    """Another thread is inside a call on this controller."""
