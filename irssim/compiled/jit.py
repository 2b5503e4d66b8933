"""The ways in which Numba compiles a function."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

from irssim.compiled import cache
from irssim.compiled.shortcuts import helper_options

Function = TypeVar("Function", bound=Callable[..., Any])

_CALLED_BY_KERNELS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return cached(function)


def cached(function: Any, **options: Any) -> Any:
    """As `kernel`, and with Numba's own interface to it."""
    function.compiled_with = repr(options)
    dispatcher = numba.njit(function, nogil=True, **_CALLED_BY_KERNELS | options)
    if (folder := cache.usable_folder()) is not None:
        with contextlib.suppress(Exception):  # then it is compiled in each process
            cache.enable(dispatcher, folder)
    return dispatcher


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It is inlined, and may not allocate."""
    return _registered(function, forceinline=True, _nrt=False)


def routine(function: Function) -> Function:
    """As `helper`, but too long to be worth inlining."""
    return _registered(function, _nrt=False)


def allocator(function: Function) -> Function:
    """As `routine`, but it may allocate."""
    return _registered(function, _nrt=True)


def _registered(function: Any, **options: Any) -> Any:
    function.compiled_with = repr(options)
    return register_jitable(**_CALLED_BY_KERNELS | helper_options() | options)(function)
