"""Standard error: messages, the log, and progress on a terminal."""

import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from polysolve_cli.progress import STARTED, log
from polysolve_cli.report.summary import printable, warning_line
from polysolve_cli.results import Notice

if TYPE_CHECKING:
    from rich.progress import Progress

PATIENCE = 1.2  # seconds before progress is shown; quick runs neither flicker nor import Rich


def say(text: str) -> None:
    with suppress(OSError, AttributeError):  # with standard error closed there is no one to tell
        sys.stderr.write("".join(printable(line) + "\n" for line in text.split("\n")))
        sys.stderr.flush()


def warn(warnings: Iterable[Notice]) -> None:
    for warning in warnings:
        say(warning_line(warning))


class Display:
    """A spinner with the present stage, or with a `total` a bar."""

    def __init__(self, verbose: bool, total: int | None) -> None:
        self.verbose = verbose
        self.total = total
        self.description = "starting" if total is None else "solving"
        self.completed = 0
        self.began = time.monotonic()
        self.progress: Progress | None = None
        self.guard = threading.Lock()
        self.is_over = False

    def tell(self, level: int, text: str) -> None:
        if level == STARTED and self.total is None:
            self.description = text
            self._update()
        elif level > STARTED and self.verbose:
            say(text)

    def advance(self) -> None:
        self.completed += 1
        self._update()

    def _update(self) -> None:
        if progress := self.progress:
            progress.update(progress.task_ids[0], description=self.description, completed=self.completed)

    def appear(self) -> None:
        from rich import progress as parts
        from rich.console import Console

        columns = [parts.SpinnerColumn(), parts.TextColumn("{task.description}", markup=False)]
        if self.total is not None:
            columns += [parts.BarColumn(), parts.MofNCompleteColumn(), parts.TimeRemainingColumn()]
        columns.append(parts.TimeElapsedColumn())
        progress = parts.Progress(
            *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
        )
        progress.add_task(self.description, total=self.total, completed=self.completed)
        progress.tasks[0].start_time = self.began
        with self.guard:
            if not self.is_over:
                progress.start()
                self.progress = progress

    @contextmanager
    def paused(self) -> Iterator[None]:
        """For writing to the same terminal."""
        with self.guard:
            if self.progress:
                self.progress.stop()
            yield
            if self.progress:
                self.progress.start()

    def vanish(self) -> None:
        with self.guard:
            self.is_over = True
            if self.progress:
                self.progress.stop()


@contextmanager
def display(verbose: bool, quiet: bool, total: int | None = None) -> Iterator[Display]:
    handler = Display(verbose, total)
    is_shown = not quiet and not verbose and sys.stderr is not None and sys.stderr.isatty()
    timer = threading.Timer(PATIENCE, handler.appear)
    timer.daemon = True
    former, log.listener = log.listener, handler.tell
    if is_shown:
        timer.start()
    try:
        yield handler
    finally:
        timer.cancel()
        handler.vanish()
        log.listener = former
