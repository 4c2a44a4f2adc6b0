"""A line on the terminal that shows how long work is going."""

import sys
import threading
import time
from collections.abc import Callable
from typing import Self

#: Seconds before the line first shows, and between redraws.
DELAY = 0.5
_INTERVAL = 0.2


class StatusLine:
    """Shows the stage of the work, and wipes itself. Silent unless on a terminal.

    A thread draws it, so that the seconds run on while a stage reports nothing.
    """

    def __init__(self) -> None:
        self._stage = "Starting"
        self._fraction: float | None = None
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._draw, daemon=True)

    def __enter__(self) -> Self:
        if sys.stderr.isatty():
            self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._done.set()
        if self._thread.is_alive():
            self._thread.join()

    def begin(self, stage: str) -> Callable[[float], None]:
        """Start a stage, and give the function that takes its fraction done."""
        self._stage, self._fraction = stage, None
        return self._advance

    def _advance(self, fraction: float) -> None:
        self._fraction = fraction

    def _draw(self) -> None:
        started, width, pause = time.monotonic(), 0, DELAY
        while not self._done.wait(pause):
            fraction = self._fraction
            share = "" if fraction is None else f" {fraction:.0%}"
            text = f"{self._stage}{share} ({time.monotonic() - started:.0f} s)"
            width, pause = max(width, len(text)), _INTERVAL
            print(f"\r{text:{width}}", end="", file=sys.stderr, flush=True)
        if width:
            print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)
