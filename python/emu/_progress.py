"""A progress bar on standard error, for work that takes more than a moment."""

import sys
import time
from typing import NoReturn

from tqdm import tqdm

# Work that is done sooner than this shows nothing.
QUIET_SECONDS = 1.0
# A log keeps every update, so it gets fewer than a terminal or a notebook.
LOG_INTERVAL_SECONDS = 10.0


class Progress:
    """A context in which each task that it is told of gets a bar."""

    def __init__(self, is_shown: bool) -> None:
        self._is_shown = is_shown
        self._started = time.monotonic()
        self._task = ""
        self._bar: tqdm[NoReturn] | None = None

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def __call__(self, task: str, unit: str, done: int, total: int) -> None:
        if not self._is_shown or time.monotonic() - self._started < QUIET_SECONDS:
            return
        if self._bar is None or task != self._task:
            self.__exit__()
            self._task = task
            self._bar = _Bar(
                desc=task,
                unit=f" {unit}",
                initial=done,
                total=total or None,
                leave=False,
                miniters=0,
                mininterval=0.1 if _is_watched() else LOG_INTERVAL_SECONDS,
            )
        self._bar.update(done - self._bar.n)


class _Bar(tqdm):  # type: ignore[type-arg]
    # tqdm would otherwise leave a thread behind.
    monitor_interval = 0


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
