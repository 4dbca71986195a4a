"""How hot loops are compiled and cached."""

import functools
import hashlib
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.types.misc import unliteral

from winze.kernel_cache import use_cache

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise; infinities keep their meaning.
_FAST = {"_nrt": False, "fastmath": {"reassoc", "contract", "nsz", "nnan"}}
_IMPORT = re.compile(rb"^from (winze\.solvers\.\S+) import", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return _compiled(function)


def hot(function: Function) -> Function:
    """Compile an inner loop. It may not allocate, and so pays for no reference counts."""
    return _compiled(function, **_FAST)


def inlined(function: Function) -> Function:
    """As `hot`, for a helper that only compiled code calls.

    A real call would copy every array of the problem onto the stack.
    """
    return _helper(function, forceinline=True)


def called(function: Function) -> Function:
    """As `inlined`, for a helper that is too long to compile again at each call."""
    return _helper(function)


def _helper(function: Function, **options: object) -> Function:
    compiler = numba.njit(
        error_model="numpy", no_cfunc_wrapper=True, no_cpython_wrapper=True, **_FAST, **options
    )
    dispatcher = compiler(function)
    typed = dispatcher.get_call_template
    # numba would compile the helper again for each constant that it is called with.
    dispatcher.get_call_template = lambda args, kws: typed(tuple(map(unliteral, args)), kws)
    return cast("Function", dispatcher)


def _compiled(function: Function, **options: object) -> Function:
    compiler = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
    dispatcher = compiler(function)
    # numba watches only the function's own file, and would keep a kernel whose helper changed.
    use_cache(dispatcher, source_stamp(function.__module__))
    return cast("Function", dispatcher)


def cache_folder(compiled: Callable[..., Any]) -> Path:
    """Where there is none, a path under which no file can be."""
    return Path(cast("Any", compiled).stats.cache_path or os.devnull)


@functools.cache
def source_stamp(module: str) -> str:
    """A digest of a module's source, and of the solver modules that it imports."""
    source = Path(cast("str", sys.modules[module].__file__)).read_bytes()
    imported = (name.decode() for name in _IMPORT.findall(source))
    stamps = "".join(source_stamp(name) for name in imported if name in sys.modules)
    return hashlib.sha256(source + stamps.encode()).hexdigest()
