"""Text as people save it: from a file's bytes to lines that end in \\n."""

import codecs
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from polysolve_cli.errors import InputError, LimitError, PolysolveError
from polysolve_cli.limits import MAX_FILE_BYTES
from polysolve_cli.places import Source

HARD_BREAK = "\x1e"  # between equations given one by one: nothing continues across it
END_OF_FILE = "\x1a"  # as DOS marks it
BLOCK_BYTES = 2**16  # of a file that is read in pieces
CODE_UNIT_BYTES = 4  # at most: blocks of a multiple of this cut no unit of UTF-16 or UTF-32
MAX_STRAY_CONTROLS = 2  # with more in its first block, a file is not text

_CONTROLS = "".join(map(chr, [*range(9), *range(14, 32)]))
_FOREIGN_LINE_ENDS = "\r\x85\u2028\u2029"
_CONTROL = f"[{_CONTROLS}]"
_COLOUR = r"\x1b\[[0-9;]*m"  # in what was copied from a terminal
_LINE_END = f"[{_FOREIGN_LINE_ENDS}](?:(?<=\r)\r*\n)?"  # a search skips quickly to a leading set


@contextmanager
def _opened(path: str) -> Iterator[BinaryIO]:
    try:
        with open(path, "rb") as stream:
            yield stream
    except IsADirectoryError:
        raise InputError(f"{path} is a folder: to solve every system in it, run polysolve batch") from None
    except PolysolveError:
        raise
    except (OSError, ValueError) as error:
        advice = " (give an equation with -e)" if re.search(r"[=^*]", path) else ""
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}{advice}") from None


def read_bytes(path: str) -> bytes:
    with _opened(path) as stream:
        return read_stream(stream, path)


def read_stream(stream: BinaryIO, name: str) -> bytes:
    data = stream.read(MAX_FILE_BYTES + 1)
    check_size(len(data), name)
    return data


def check_size(size: int, name: str) -> None:
    if size > MAX_FILE_BYTES:
        raise LimitError(f"{name} is larger than the limit of {MAX_FILE_BYTES // 2**20} MB")


def _encoding(data: bytes) -> str:
    """The first that can decode the data: its form of Unicode, Windows-1252 or Latin-1."""
    if data.isascii() and b"\0" not in data:  # as nearly all are, which are spared the imports
        return "utf-8"
    from json import detect_encoding

    from charset_normalizer import from_bytes

    # UTF-16 without a mark shows only at a Latin character, which the first may not be.
    forms = (detect_encoding(part).removesuffix("-sig") for part in (data, data[-2:]) if any(part))
    unicode = next((form for form in forms if form != "utf-8"), "utf-8")
    # Its statistics are made for prose, and take a short `2×x = 1` for mojibake. They get one character.
    candidates = [unicode, "cp1252", "latin_1"]
    matches = from_bytes(
        data, steps=1, chunk_size=1, threshold=math.inf, cp_isolation=candidates, preemptive_behaviour=False
    )
    return matches[0].encoding


def decode(data: bytes, name: str) -> str:
    """The tidied text of a file. Raises InputError if it is not text."""
    text = tidy(data.decode(_encoding(data)).rstrip(END_OF_FILE))
    if stray := _stray_control(text, name):
        raise Source(name, text).at(stray.start()).error(f"remove the control character {stray[0]!r}")
    return text


def read_lines(path: str) -> Iterator[str]:
    """The lines of a file or a pipe that may be longer than memory, as `decode` would give them."""
    count = 0
    rest = ""
    for block in _decoded_blocks(path):
        check_size(len(rest), f"a line of {path}")
        if not _has_any(block, "\n" + _FOREIGN_LINE_ENDS):
            rest += block
            continue
        settled = block.rstrip("\r")  # the next block may bring its \n
        *lines, rest = tidy(rest + settled).split("\n")
        rest += block[len(settled) :]
        yield from _checked(lines, count, path)
        count += len(lines)
    yield from _checked(tidy(rest.rstrip(END_OF_FILE)).split("\n"), count, path)


def _decoded_blocks(path: str) -> Iterator[str]:
    sample = b""
    with _opened(path) as stream:
        while block := stream.read(BLOCK_BYTES):
            while not block[-1:].isascii() and (more := stream.read(CODE_UNIT_BYTES)):
                block += more  # to the end of a character
            if sample.isascii():  # and so has left the encoding open
                sample = sample[:CODE_UNIT_BYTES] + block
                decoder = codecs.getincrementaldecoder(_encoding(sample))()
            yield decoder.decode(block)


def _checked(lines: list[str], lines_before: int, path: str) -> Iterator[str]:
    text = "\n".join(lines)
    if stray := _stray_control(text, path):
        line = lines_before + text.count("\n", 0, stray.start()) + 1
        raise InputError(f"{path}:{line}: remove the control character {stray[0]!r}")
    return (line + "\n" for line in lines)


def _stray_control(text: str, name: str) -> re.Match[str] | None:
    if not _has_any(text, _CONTROLS):
        return None
    if len(re.findall(_CONTROL, text[:BLOCK_BYTES])) > MAX_STRAY_CONTROLS:
        raise InputError(f"{name} is not a text file: save it as plain text")
    return re.search(_CONTROL, text)


def tidy(text: str) -> str:
    """Without a byte order mark and a terminal's colours, and with \\n for every end of a line."""
    text = re.sub(_COLOUR, "", text.removeprefix("\ufeff"))
    return re.sub(_LINE_END, "\n", text) if _has_any(text, _FOREIGN_LINE_ENDS) else text


def _has_any(text: str, characters: str) -> bool:
    """In a long text this is many times quicker than a pattern."""
    return any(map(text.__contains__, characters))


def blank(text: str) -> str:
    """Spaces of the same shape, so that what follows keeps its line and column."""
    return re.sub(f"[^\n{HARD_BREAK}]", " ", text)
