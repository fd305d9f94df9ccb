"""Numbering of monomials in bulk. A monomial is a row of exponents, which may be negative.

Its key holds every exponent, so two monomials share a key only if they are equal. A hash of the key merely
says where in a table to look.
"""

from collections.abc import Iterable

import numpy as np

_SLOTS_PER_KEY = 4  # keeps probe sequences short; each round of probing costs a pass over the misses
_SPREAD = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio: Knuth's multiplicative hash


class Packing:
    """Exponents as the digits of as many 64-bit words as they need. A product's key is the sum of the keys.

    It tells apart any monomials whose exponents of unknown i differ by at most `spans[i]`.
    """

    def __init__(self, spans: Iterable[int]) -> None:
        digits, word, weight = [], 0, 1
        for span in map(int, spans):
            if weight * (span + 1) >= 2**64:
                word, weight = word + 1, 1
            digits.append((word, weight))
            weight *= span + 1
        self._weights = np.zeros((len(digits), word + 1), np.uint64)
        for unknown, (word, weight) in enumerate(digits):
            self._weights[unknown, word] = weight

    def keys(self, monomials: np.ndarray) -> np.ndarray:
        """Map (count, unknowns) exponents to (count, words) keys."""
        return monomials.astype(np.uint64) @ self._weights


class KeyTable:
    """An open-addressing hash table from the keys of one Packing to consecutive numbers."""

    def __init__(self, keys: np.ndarray) -> None:
        """Number the given (count, words) keys, which must be distinct, in their order."""
        self._keys, self._slots = keys, np.full(2 << (_SLOTS_PER_KEY * len(keys)).bit_length(), -1, np.int32)
        numbers, slots = np.arange(len(keys)), self._home(keys)
        while len(numbers):
            vacant = self._slots[slots] < 0
            self._slots[slots[vacant]] = numbers[vacant]
            homeless = self._slots[slots] != numbers
            numbers, slots = numbers[homeless], (slots[homeless] + 1) & (len(self._slots) - 1)

    def __len__(self) -> int:
        return len(self._keys)

    def find(self, keys: np.ndarray) -> np.ndarray:
        """The number of each key, or −1."""
        if not len(self):
            return np.full(len(keys), -1, np.int32)
        slots, wanted, held = self._home(keys), _whole(keys), _whole(self._keys)
        numbers = self._slots[slots]
        astray = np.flatnonzero((numbers >= 0) & (held[numbers] != wanted))
        while len(astray):
            slots[astray] = moved = (slots[astray] + 1) & (len(self._slots) - 1)
            numbers[astray] = found = self._slots[moved]
            astray = astray[(found >= 0) & (held[found] != wanted[astray])]
        return numbers

    def _home(self, keys: np.ndarray) -> np.ndarray:
        hashes = keys[:, 0] * _SPREAD
        for word in keys.T[1:]:
            hashes = (hashes + word) * _SPREAD
        return (hashes >> np.uint64(65 - len(self._slots).bit_length())).view(np.int64)


def _whole(keys: np.ndarray) -> np.ndarray:
    """Each key as one array element, so that NumPy compares and sorts it in one piece."""
    if keys.shape[1] == 1:
        return keys[:, 0]
    return np.ascontiguousarray(keys).view(f"V{8 * keys.shape[1]}")[:, 0]


def ragged_range(starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The concatenation of range(start, start + length) for each pair."""
    ends = np.cumsum(lengths)
    return np.arange(ends[-1] if len(ends) else 0) + np.repeat(starts - ends + lengths, lengths)


def numbered(monomials: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a number for each monomial, the same for equal ones, and for each number a row that has it."""
    keys = Packing(monomials.max(axis=0, initial=0) - monomials.min(axis=0, initial=0)).keys(monomials)
    _, firsts, numbers = np.unique(_whole(keys), return_index=True, return_inverse=True)
    return numbers, firsts


def distinct(monomials: np.ndarray) -> np.ndarray:
    return monomials[numbered(monomials)[1]]


def places_of_products(left: np.ndarray, right: np.ndarray, among: np.ndarray) -> np.ndarray:
    """Entry (i, j) is the row of `among`, whose rows are distinct, that equals left[i]·right[j]; or −1."""
    left_low, right_low, low = (m.min(axis=0, initial=0) for m in (left, right, among))
    left_high, right_high, high = (m.max(axis=0, initial=0) for m in (left, right, among))
    packing = Packing(np.maximum(left_high + right_high, high) - np.minimum(left_low + right_low, low))
    products = packing.keys(left)[:, None] + packing.keys(right)
    numbers = KeyTable(packing.keys(among)).find(products.reshape(-1, products.shape[2]))
    return numbers.reshape(len(left), len(right))


def places(monomials: np.ndarray, among: np.ndarray) -> np.ndarray:
    """For each monomial the row of `among`, whose rows are distinct, that equals it; or −1."""
    return places_of_products(monomials, np.zeros((1, among.shape[1]), np.int64), among)[:, 0]
