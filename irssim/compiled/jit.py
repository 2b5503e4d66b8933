"""Compile kernels with Numba, and cache them where no edit, job or disk can spoil them."""

import contextlib
import functools
import gc
import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import llvmlite.binding
import numba
from numba.extending import register_jitable

from irssim.compiled.claims import claimed
from irssim.compiled.shortcuts import helper_options, loader_of

Function = TypeVar("Function", bound=Callable[..., Any])

_LIBRARY = "*.py compiled/*.py model/**/*.py channels/*.py solvers/**/*.py bounds/*.py"
_SETTING = re.compile(r"NUMBA_(CPU_\w+|ENABLE_AVX|OPT|\w+_VECTORIZE|BOUNDSCHECK)")
_CALLED_BY_KERNELS = {
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
} | helper_options()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls.

    Call it with one set of argument types only. Numba numbers the cache files of a function's
    variants as they come, so jobs that compile different variants at once can mix them up.
    """
    dispatcher = numba.njit(function, nogil=True, error_model="numpy")
    folder = cache_folder()
    if folder is not None:
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        with contextlib.suppress(Exception):  # then it is compiled in each process
            dispatcher.enable_caching()
            _share(dispatcher, folder / f"{function.__module__}.{function.__name__}.lock")
        numba.config.CACHE_DIR = users_folder
    return dispatcher


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It is inlined, and may not allocate."""
    return register_jitable(forceinline=True, **_CALLED_BY_KERNELS)(function)


def routine(function: Function) -> Function:
    """As `helper`, but too long to be worth inlining."""
    return register_jitable(**_CALLED_BY_KERNELS)(function)


def allocator(function: Function) -> Function:
    """As `routine`, but it may allocate."""
    return register_jitable(**_CALLED_BY_KERNELS | {"_nrt": True})(function)


def _share(dispatcher: Any, lock: Path) -> None:
    """Compile only under the lock. A damaged cache or a full disk costs a compilation, not the run.

    Numba has no public way to say so. If these names change, its cache works as it does unaided.
    """
    cache = dispatcher._cache
    load, save, compile_ = loader_of(cache), cache.save_overload, dispatcher.compile
    held = contextlib.ExitStack()

    def load_or_forget(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        except Exception:
            with contextlib.suppress(Exception):
                cache.flush()
            return None

    def load_or_claim(*arguments: Any) -> Any:
        if (found := load_or_forget(*arguments)) is not None:
            return found
        held.enter_context(claimed(lock))
        if gc.isenabled():  # looking for garbage among the compiler's objects takes a tenth of it
            gc.disable()
            held.callback(gc.enable)
        return load_or_forget(*arguments)  # its last holder may have left it

    def compile_and_release(signature: Any) -> Any:
        with held:
            return compile_(signature)

    def save_if_possible(*arguments: Any) -> None:
        with contextlib.suppress(Exception):
            save(*arguments)

    cache.load_overload, cache.save_overload = load_or_claim, save_if_possible
    dispatcher.compile = compile_and_release


@functools.cache
def cache_folder() -> Path | None:
    """The first usable folder for this build's compiled code, if there is one."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    home_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for root in (numba.config.CACHE_DIR, home_cache, tempfile.gettempdir()):
        if not root or root.startswith("~"):
            continue
        private = Path(root, f"irssim-{user}")
        with contextlib.suppress(OSError):
            private.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds code, so a folder that somebody else prepared is no place for it.
            if private.stat().st_uid == user:
                folder = private / _build_digest()
                folder.mkdir(exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return None


def _build_digest() -> str:
    """Name all that machine code depends on. Numba alone misses edits to other files."""
    settings = sorted(item for item in os.environ.items() if _SETTING.fullmatch(item[0]))
    machine = [sys.version, numba.__version__, llvmlite.binding.get_host_cpu_name(), settings]
    with contextlib.suppress(RuntimeError):  # LLVM cannot tell on every system
        machine.append(llvmlite.binding.get_host_cpu_features().flatten())
    digest = hashlib.sha256(repr(machine).encode())
    for path in kernel_sources():
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def kernel_sources() -> list[Path]:
    """The numerical library, from which kernels take all their code and constants."""
    package = Path(__file__).parents[1]
    return sorted(path for pattern in _LIBRARY.split() for path in package.glob(pattern))
