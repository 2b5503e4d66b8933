"""A bar on a terminal, and an occasional plain line in a log."""

import sys
import time

from tqdm import tqdm

from irssim.compiled import claims

_LINE_SECONDS = 30


class Progress:
    def __init__(self, done: int, total: int, shown: bool) -> None:
        self._done, self._total = done, total
        self._began = self._last_line = time.monotonic()
        has_bar = shown and (sys.stderr.isatty() or "ipykernel" in sys.modules)
        self._has_lines, self._must_explain = shown and not has_bar, shown
        self._was_compiling = False
        self._bar = tqdm(
            initial=done,
            total=total,
            unit=" solves",
            unit_scale=True,
            smoothing=0.05,
            dynamic_ncols=True,
            leave=False,
            disable=not has_bar,
        )

    def advance(self, count: int, is_compiling: bool) -> None:
        self._done += count
        if is_compiling and self._must_explain:
            self._must_explain = False
            self._bar.write(claims.MESSAGE, sys.stderr)
        if is_compiling != self._was_compiling:
            self._bar.set_description("Compiling" * is_compiling)
        if not (is_compiling or self._was_compiling):
            self._bar.update(count)
        elif count or not is_compiling:  # start the estimate afresh
            self._bar.reset()
            self._bar.initial = self._bar.n = self._bar.last_print_n = self._done
            self._bar.refresh()
        self._was_compiling, now = is_compiling, time.monotonic()
        if self._has_lines and now - self._last_line >= _LINE_SECONDS:
            self._last_line, elapsed = now, tqdm.format_interval(now - self._began)
            share = f"{self._done} of {self._total} solves ({self._done / self._total:.0%})"
            print(f"{share}, {elapsed}{', compiling' * is_compiling}", file=sys.stderr, flush=True)

    def close(self) -> None:
        self._bar.close()
