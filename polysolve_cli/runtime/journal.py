"""A batch's output: each record is flushed when it is ready, and an interrupted file can be continued."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from polysolve_cli.errors import OutputError
from polysolve_cli.output.files import cannot_write, to_bytes, write_output
from polysolve_cli.output.records import Records
from polysolve_cli.request import Label


class Journal:
    def __init__(self, path: str | None, records: Records, resume: bool) -> None:
        self.path, self.records = path, records
        self.finished: dict[tuple[str, ...], str] = {}
        self.kept_bytes = 0
        if path and os.path.isfile(path) and os.path.getsize(path):
            if not resume:
                raise OutputError(f"{path} exists: add --resume to continue it, or choose another name")
            try:
                self._read_finished(path)
            except OSError as error:
                raise cannot_write(path, error) from None
            except ValueError:
                raise OutputError(f"cannot resume {path}: it is not the output of such a batch") from None

    def _read_finished(self, path: str) -> None:
        header = to_bytes(self.records.header)
        with open(path, "rb") as stream:
            start = stream.read(len(header) or len(self.records.opening))
            if not (header or to_bytes(self.records.opening)).startswith(start):
                raise ValueError
            if len(start) < len(header):
                return
            ends = [stream.seek(len(header))]

            def whole_lines() -> Iterator[str]:
                for line in stream:
                    if line.endswith(b"\n"):
                        ends.append(ends[-1] + len(line))
                        yield line.decode()

            self.kept_bytes = ends[0]
            for record in self.records.stored(whole_lines()):
                self.finished[record.key], self.kept_bytes = record.status, ends[record.end]

    def remaining(self, labels: Sequence[Label]) -> tuple[list[Label], Counter[str]]:
        """The systems still to solve, and the statuses of the others."""
        if not self.finished:
            return list(labels), Counter()
        keys = [self.records.key(label) for label in labels]
        if self.finished.keys().isdisjoint(keys) or (labels[0].row and not self.finished.keys() <= set(keys)):
            raise OutputError(f"cannot resume {self.path}: it holds the results of other systems")
        waiting = [label for label, key in zip(labels, keys, strict=True) if key not in self.finished]
        return waiting, Counter(self.finished[key] for key in keys if key in self.finished)

    @contextmanager
    def open(self) -> Iterator[Callable[[str], None]]:
        if self.path is None:
            write_output(None, self.records.header)
            yield partial(write_output, None)
            return
        try:
            with open(self.path, "ab") as stream:

                def append(text: str) -> None:
                    stream.write(to_bytes(text))
                    stream.flush()

                if os.path.isfile(self.path):
                    stream.truncate(self.kept_bytes)
                append("" if self.kept_bytes else self.records.header)
                yield append
        except BrokenPipeError:
            raise
        except OSError as error:
            raise cannot_write(self.path, error) from None
