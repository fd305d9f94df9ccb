"""Numbering of monomials in bulk, through a linear hash: the key of a product is the sum of the keys."""

from functools import cache

import numpy as np

_SLOTS_PER_KEY = 4  # keeps probe sequences short; each round of probing costs a pass over the misses


@cache
def _weights(size: int) -> np.ndarray:
    return np.random.default_rng(size).integers(0, 2**64, size, dtype=np.uint64) | np.uint64(1)


def hash_keys(exponents: np.ndarray) -> np.ndarray:
    """64-bit keys. Two of a million monomials share one with a probability below 1e-7."""
    return exponents.astype(np.uint64) @ _weights(exponents.shape[-1])


class MonomialTable:
    """An open-addressing hash table from keys to consecutive numbers."""

    def __init__(self, keys: np.ndarray | None = None) -> None:
        """Number the given keys, which must be distinct, in their order."""
        self.keys = np.zeros(0, np.uint64)
        self._slots = np.full(2**8, -1, np.int32)
        if keys is not None:
            self._append(keys)

    def find(self, keys: np.ndarray) -> np.ndarray:
        """The number of each key, or −1."""
        if not len(self.keys):
            return np.full(len(keys), -1, np.int32)
        slots = self._home(keys)
        numbers = self._slots[slots]
        astray = np.flatnonzero((numbers >= 0) & (self.keys[numbers] != keys))
        while len(astray):
            slots[astray] = moved = (slots[astray] + 1) & (len(self._slots) - 1)
            numbers[astray] = found = self._slots[moved]
            astray = astray[(found >= 0) & (self.keys[found] != keys[astray])]
        return numbers

    def add(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the number of each key, and for each new number a place where its key stands."""
        numbers = self.find(keys)
        missing = np.flatnonzero(numbers < 0)
        if not len(missing):
            return numbers, missing
        new, inverse = np.unique(keys[missing], return_inverse=True)
        numbers[missing] = len(self.keys) + inverse
        places = np.empty(len(new), np.intp)
        places[inverse] = missing
        self._append(new)
        return numbers, places

    def _home(self, keys: np.ndarray) -> np.ndarray:
        return (keys >> np.uint64(65 - len(self._slots).bit_length())).view(np.int64)

    def _append(self, keys: np.ndarray) -> None:
        first = len(self.keys)
        self.keys = np.concatenate([self.keys, keys])
        if _SLOTS_PER_KEY * len(self.keys) > len(self._slots):
            first = 0
            self._slots = np.full(2 << (_SLOTS_PER_KEY * len(self.keys)).bit_length(), -1, np.int32)
        numbers = np.arange(first, len(self.keys))
        slots = self._home(self.keys[first:])
        while len(numbers):
            vacant = self._slots[slots] < 0
            self._slots[slots[vacant]] = numbers[vacant]
            homeless = self._slots[slots] != numbers
            numbers, slots = numbers[homeless], (slots[homeless] + 1) & (len(self._slots) - 1)
