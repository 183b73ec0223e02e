"""mpcruntime.h, for ctypes."""

from __future__ import annotations

import ctypes
import functools
from ctypes import POINTER, c_char_p, c_double, c_int, c_size_t, c_void_p
from pathlib import Path

from ._errors import ArgumentError, BusyError, InputError, MpcError

NO_PLAN = 4

_ERRORS: dict[int, type[MpcError]] = {1: ArgumentError, 2: InputError, 3: BusyError}


class Info(ctypes.Structure):
    _fields_ = [
        ("name", c_char_p), ("period", c_double), ("horizon", c_size_t), ("signals", c_size_t),
        ("measurements", c_size_t), ("previews", c_size_t), ("inputs", c_size_t),
    ]


class SignalInfo(ctypes.Structure):
    _fields_ = [
        ("name", c_char_p), ("unit", c_char_p), ("role", c_int), ("is_integer", c_int),
        ("offset", c_size_t), ("length", c_size_t), ("min", c_double), ("max", c_double),
    ]


class Result(ctypes.Structure):
    _fields_ = [("status", c_int), ("source", c_int), ("fault", c_int), ("cost", c_double), ("gap", c_double)]


@functools.lru_cache(maxsize=None)
def library() -> ctypes.CDLL:
    try:
        loaded = ctypes.CDLL(str(Path(__file__).with_name("libmpcruntime.so")))
    except OSError as error:
        raise MpcError(f"The native library did not load: {error}") from error
    vector = [c_void_p, c_size_t]
    loaded.mpc_open.argtypes = [c_char_p, c_char_p, POINTER(c_char_p), c_size_t, POINTER(c_void_p)]
    loaded.mpc_describe.argtypes = [c_void_p, POINTER(Info)]
    loaded.mpc_describe_signal.argtypes = [c_void_p, c_size_t, POINTER(SignalInfo)]
    loaded.mpc_step.argtypes = [c_void_p, *vector, *vector, *vector, POINTER(Result)]
    loaded.mpc_read_plan.argtypes = [c_void_p, c_size_t, *vector]
    loaded.mpc_set_parameter.argtypes = [c_void_p, c_char_p, *vector]
    loaded.mpc_get.argtypes = [c_void_p, c_char_p, *vector]
    loaded.mpc_reset.argtypes = [c_void_p]
    loaded.mpc_close.argtypes = [c_void_p]
    loaded.mpc_last_error.restype = c_char_p
    return loaded


def check(code: int) -> None:
    if code != 0:
        raise _ERRORS.get(code, MpcError)(library().mpc_last_error().decode(errors="replace"))


def encode(text: str) -> bytes:
    if "\0" in text:
        raise ArgumentError(f"{text!r} has a null character.")
    return text.encode(errors="surrogateescape")
