"""What a job arranges with the process that may stop it. With no such process, none of this has an effect."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Stopping:
    # Hears how many seconds it would take to list and write the roots so far. A time limit keeps them free.
    reserve: Callable[[float], None] | None = None
    _is_put_off = False
    _is_due = False

    def interrupt(self) -> None:
        """Raises KeyboardInterrupt, now or at the end of `put_off`."""
        self._is_due = self._is_put_off
        if not self._is_put_off:
            raise KeyboardInterrupt

    @contextmanager
    def put_off(self) -> Iterator[None]:
        """Around work that an interrupt would only begin again."""
        was_put_off, self._is_put_off = self._is_put_off, True
        try:
            yield
        finally:
            self._is_put_off = was_put_off
        if self._is_due:
            self.interrupt()


stopping = Stopping()
