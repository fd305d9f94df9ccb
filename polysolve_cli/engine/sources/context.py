"""The options of one solve, and its random streams."""

import sys
import zlib
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from importlib import import_module
from typing import Any, cast

import numpy as np

from polysolve_cli.compile.system import System
from polysolve_cli.frozen import frozen
from polysolve_cli.options import Options

try:  # `hashlib` loads OpenSSL, which takes as long as a small system
    sha256 = import_module("_sha2" if sys.version_info >= (3, 12) else "_sha256").sha256
except ImportError:
    sha256 = import_module("hashlib").sha256

# Each coordinate is enclosed this closely by default, so that it nearly always rounds to the nearest double.
DEFAULT_BITS = 58
BITS_PER_DIGIT = 3.33


def target_bits(options: Options) -> int:
    """The relative accuracy to which each coordinate must be enclosed."""
    return max(DEFAULT_BITS, int(BITS_PER_DIGIT * (options.digits or 0)) + 10)


class _Stream:
    """Stands for a Generator, which the first draw makes: numpy.random is slow to load."""

    def __init__(self, entropy: tuple[int, ...]) -> None:
        self._entropy = entropy

    @cached_property
    def _generator(self) -> "np.random.Generator":
        return np.random.default_rng(self._entropy)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # as `copy` and `pickle` ask of an empty object
            raise AttributeError(name)
        return getattr(self._generator, name)


@frozen()
class Context:
    """Every random number of a solve follows from `entropy`."""

    options: Options
    entropy: tuple[int, ...]

    @classmethod
    def of(cls, system: System, options: Options) -> "Context":
        """Seeded by the system too, so that no input can be built to meet the primes of a known seed."""
        terms = (sorted(f"{a}{c}" for a, c in f.items()) for f in system.equations + system.denominators)
        return cls.seeded(options, map(" ".join, terms))

    @classmethod
    def seeded(cls, options: Options, texts: Iterable[str]) -> "Context":
        digest = sha256()
        for text in texts:
            digest.update(text.encode())
        return cls(options, (options.seed, int.from_bytes(digest.digest()[:16], "big")))

    @property
    def target_bits(self) -> int:
        return target_bits(self.options)

    def within(self, name: str) -> "Context":
        """For a part of the work, whose streams are independent of all others."""
        return replace(self, entropy=(*self.entropy, zlib.crc32(name.encode())))

    def random(self, name: str = "") -> "np.random.Generator":
        """The stream of this name, from its start. What one stage draws never shifts another's numbers."""
        return cast("np.random.Generator", _Stream((self.within(name) if name else self).entropy))

    def weights(self, count: int) -> np.ndarray:
        """Random numbers in (−1, 1), the same at each call: all that a small system needs of chance."""
        digests = (sha256(f"{self.entropy}{k}".encode()).digest() for k in range(count))
        return np.array([int.from_bytes(digest[:8], signed=True) / 2**63 for digest in digests])


def complex_normal(rng: "np.random.Generator", count: int, size: int) -> np.ndarray:
    """A (count, size) array whose real and imaginary parts are standard normal."""
    return rng.standard_normal((count, size, 2)) @ np.array([1, 1j])
