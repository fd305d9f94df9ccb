"""A hidden file beside a batch's output, with what the records do not say: how they came about.

It is JSON Lines: first the `Provenance`, then a `LedgerEntry` before each record is written. It is only ever
appended to. The output is the user's, who may cut it, edit it or restore an older one: an entry speaks only
for the record that has its checksum.
"""

import json
import os
import zlib
from array import array
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields
from typing import Any, BinaryIO, NamedTuple

from polysolve_cli.batch.folders import identity
from polysolve_cli.errors import OutputError, PolysolveError
from polysolve_cli.options import Options
from polysolve_cli.read.additions import folder_of, self_contained
from polysolve_cli.read.source import read_bytes
from polysolve_cli.request import DataTable, Input

LEDGER_VERSION = 2  # a later line with this number says that the records of version 1 have been looked over
RESOURCES = ("timeout", "max_memory", "threads")  # the options that leave a finished answer as it is
MAY_BE_CUT = 2**31  # as an entry's lines: more than its record has
CHECKSUMS = 2**32


class Provenance(NamedTuple):
    """What holds for all the records."""

    options: Mapping[str, Any]  # by their flags; only those that are given, so that new ones change nothing
    system: str | None = None  # the digest of a sweep's system
    inherited: int = 0  # records that were there before the ledger, and are only taken to have these options
    data: str | None = None  # the digest of the table of --data, or of a sweep's `data:`

    def changes_since(self, earlier: "Provenance") -> list[str]:
        changes = [] if self.system == earlier.system else ["the text of the system has changed"]
        if self.data != earlier.data:
            changes.append("the table of data has changed")
        for flag in {**earlier.options, **self.options}:
            then = earlier.options.get(flag)
            now = self.options.get(flag)
            if then != now:
                changes.append(f"it was written {_spelt(flag, then)}, and this run is {_spelt(flag, now)}")
        return changes


class LedgerEntry(NamedTuple):
    lines: int
    checksum: int  # the sum of its lines' CRC-32s, so that their order does not count
    path: str | None = None  # of a file's system, from the output's folder
    digest: str | None = None  # of that file, if it could be read

    def joined(self, others: Sequence["LedgerEntry"]) -> "LedgerEntry":
        """That of all their lines."""
        parts = [self, *others]
        return LedgerEntry(
            sum(part.lines for part in parts), sum(part.checksum for part in parts) % CHECKSUMS
        )


def entry_of(record: bytes) -> LedgerEntry:
    """Blind to what programs change in passing: blanks, quotes, case, and the .0 of a whole number."""
    lines = record.lower().translate(None, b' "').replace(b".0,", b",").replace(b".0}", b"}").splitlines()
    return LedgerEntry(len(lines), sum(map(zlib.crc32, lines)) % CHECKSUMS)


def provenance_of(
    options: Options, system: bytes | None, table: DataTable | None, kept: Sequence[str], branches: bool
) -> Provenance:
    """`system` is the file of a sweep's. A table counts by its text, wherever it lies."""
    flags: dict[str, Any] = {f"-p {name}": value for name, value in options.parameters.items()}
    for field in fields(Options):
        value = getattr(options, field.name)
        if field.name not in (*RESOURCES, "parameters", "refine", "data") and value != field.default:
            flags["--" + field.name.replace("_", "-")] = list(value) if isinstance(value, tuple) else value
    further = {"--no-refine": not options.refine, "--keep": list(kept), "--branches": branches}
    flags |= {flag: value for flag, value in further.items() if value}
    data = table and _digest(table.text.encode())
    return Provenance(flags, None if system is None else _digest(system), data=data)


def _spelt(flag: str, value: Any) -> str:
    if value is None or value is True:
        return f"{'with' if value else 'without'} {flag}"
    if isinstance(value, list):
        return "with " + " ".join(f"{flag} {item!r}" for item in value)
    return f"with {flag}{'=' if flag.startswith('-p ') else ' '}{value}"


def _digest(content: bytes) -> str:
    from hashlib import blake2b

    return blake2b(content, digest_size=16).hexdigest()


def digest_of_file(path: str) -> str | None:
    """Of a system, with the table that it names."""
    with suppress(PolysolveError):
        if os.path.isfile(path):  # reading would empty a pipe
            content = read_bytes(path)
            return _digest(content + _named_table(path, content))
    return None


def _named_table(path: str, content: bytes) -> bytes:
    if b"data" in content.replace(b"\0", b"").lower():  # in any encoding; other files need not be decoded
        with suppress(PolysolveError):
            table = self_contained(Input(path, content=content, folder=folder_of(path))).table
            return table.text.encode() if table else b""
    return b""


class Entries:
    """For each file all its entries, oldest first; for each of so many rows the last, in eight bytes."""

    def __init__(self, rows: int) -> None:
        self._of_files: dict[str, list[LedgerEntry]] = {}
        self._lines = array("I", [0]) * (rows + 1 if rows else 0)
        self._checksums = array("I", self._lines)

    def add(self, name: str, entry: LedgerEntry) -> None:
        if not self._lines:
            self._of_files.setdefault(name, []).append(entry)
            return
        with suppress(ValueError, IndexError, OverflowError):  # no row of this sweep
            self._lines[int(name)] = entry.lines
            self._checksums[int(name)] = entry.checksum

    def of(self, name: str) -> Sequence[LedgerEntry]:
        with suppress(ValueError, IndexError):
            if lines := self._lines[int(name)]:
                return [LedgerEntry(lines, self._checksums[int(name)])]
        return self._of_files.get(name, ())


class Ledger:
    def __init__(self, output: str) -> None:
        self.folder, name = os.path.split(os.path.realpath(output))
        self.path = os.path.join(self.folder, f".{name}.polysolve")
        self.is_current = False  # rather than an earlier release's
        self._stream: BinaryIO | None = None
        self._whole_bytes = 0

    def read(self, entries: Entries) -> Provenance | None:
        """Fills `entries`. What is damaged is left out, as if it had never been written."""
        provenance = None
        for line in self._objects():
            match line:
                case {"format_version": int(version)} if version > LEDGER_VERSION:
                    raise OutputError(f"{self.path} is from a later polysolve: resume with that one")
                case {"format_version": version}:
                    self.is_current = version == LEDGER_VERSION
                    if isinstance(line.get("options"), dict):
                        provenance = Provenance(
                            line["options"], line.get("system"), line.get("inherited", 0), line.get("data")
                        )
                case {"record": str(name), "lines": int(count), "checksum": int(checksum)} if provenance:
                    path = line.get("path") if isinstance(line.get("path"), str) else None
                    entries.add(name, LedgerEntry(count, checksum, path, line.get("digest")))
        return provenance

    def _objects(self) -> Iterator[Any]:
        if os.path.islink(self.path) or not os.path.isfile(self.path):
            return
        with suppress(OSError), open(self.path, "rb") as stream:
            for line in stream:
                if line.endswith(b"\n"):
                    self._whole_bytes += len(line)
                    with suppress(ValueError, RecursionError):
                        yield json.loads(line)

    def begin(self, provenance: Provenance) -> None:
        with suppress(FileNotFoundError):
            os.unlink(self.path)
        self._stream = open(self.path, "xb")  # noqa: SIM115 (until `close`)
        self._write(json.dumps({"format_version": LEDGER_VERSION, **provenance._asdict()}))
        self.is_current = True

    def reopen(self) -> None:
        """After `read`."""
        self._stream = open(self.path, "ab")  # noqa: SIM115 (until `close`)
        self._stream.truncate(self._whole_bytes)

    def mark_as_current(self) -> None:
        if not self.is_current:
            self._write(json.dumps({"format_version": LEDGER_VERSION}))

    def add(
        self, name: str, entry: LedgerEntry, source: str | None = None, digest: str | None = None
    ) -> None:
        """`source` and `digest` are those of a file's system."""
        line = f'{{"record": {json.dumps(name)}, "lines": {entry.lines}, "checksum": {entry.checksum}'
        if source is not None:
            path = identity(source)
            with suppress(ValueError):  # on another drive
                path = os.path.relpath(path, self.folder)
            line += f', "path": {json.dumps(path)}, "digest": {json.dumps(digest)}'
        self._write(line + "}")

    def _write(self, line: str) -> None:
        if self._stream:
            self._stream.write(line.encode() + b"\n")
            self._stream.flush()

    def close(self) -> None:
        with suppress(OSError):  # a failed write has been reported
            if self._stream:
                self._stream.close()
        self._stream = None
