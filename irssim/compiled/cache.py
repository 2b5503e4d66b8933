"""Keep machine code where no edit, job or disk can spoil it."""

import contextlib
import functools
import gc
import hashlib
import os
import re
import sys
import tempfile
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba

from irssim.compiled.claims import claimed
from irssim.compiled.fingerprint import fingerprint
from irssim.compiled.shortcuts import loader_of

_SETTING = re.compile(r"NUMBA_(CPU_\w+|ENABLE_AVX|OPT|\w+_VECTORIZE|BOUNDSCHECK)")


def enable(dispatcher: Any, folder: Path) -> None:
    """Compile only under a lock. A damaged cache or a full disk costs a compilation, not the run.

    Numba has no public way to say so. If its names change, this raises, and nothing is cached.
    """
    from numba.core.caching import IndexDataCacheFile

    function, compile_ = dispatcher.py_func, dispatcher.compile
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        cache = numba.core.caching.FunctionCache(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    load, save, held = loader_of(cache), cache.save_overload, contextlib.ExitStack()

    def load_or_forget(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        except Exception:
            with contextlib.suppress(Exception):
                cache.flush()
            return None

    def load_or_claim(signature: Any, context: Any) -> Any:
        name = f"{function.__module__}.{function.__name__}".removeprefix("irssim.")
        name += f"-{fingerprint(function, signature)}"
        # Numba's own key and stamp are those of the kernel's file, and miss its helpers' files.
        cache._cache_file, cache._index_key = IndexDataCacheFile(folder, name, 0), lambda *_: name
        if (found := load_or_forget(signature, context)) is not None:
            return found
        held.enter_context(claimed(folder / f"{name}.lock"))
        if gc.isenabled():  # looking for garbage among the compiler's objects takes a tenth of it
            gc.disable()
            held.callback(gc.enable)
        return load_or_forget(signature, context)  # its last holder may have left it

    def compile_and_release(signature: Any) -> Any:
        with held:
            return compile_(signature)

    def save_if_possible(*arguments: Any) -> None:
        with contextlib.suppress(Exception):
            save(*arguments)

    cache.load_overload, cache.save_overload = load_or_claim, save_if_possible
    dispatcher._cache, dispatcher.compile = cache, compile_and_release


@functools.cache
def usable_folder() -> Path | None:
    """The first one for this processor and these tools, if there is one."""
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
                folder = private / _toolchain_digest()
                folder.mkdir(exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return None


def _toolchain_digest() -> str:
    """This package extends the compiler, and so counts as a part of it."""
    settings = sorted(item for item in os.environ.items() if _SETTING.fullmatch(item[0]))
    machine = [sys.version, numba.__version__, llvmlite.binding.get_host_cpu_name(), settings]
    with contextlib.suppress(RuntimeError):  # LLVM cannot tell on every system
        machine.append(llvmlite.binding.get_host_cpu_features().flatten())
    digest = hashlib.sha256(repr(machine).encode())
    for path in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
