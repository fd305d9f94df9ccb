"""What `Family.solve_array` returns: the roots of many rows in arrays."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np

from polysolve_cli.array_results import STATUSES, RootArrays
from polysolve_cli.solution import Solution


class ArraySolution(Sequence[Solution]):
    """`status` and `evidence` have an entry for each row; `values`, `row`, `certified`, `error`,
    `multiplicity` and the arrays in `shown` have one for each listed root. An item is a row's Solution."""

    def __init__(self, arrays: RootArrays, solution_of: Callable[[int], Solution]) -> None:
        self._arrays = arrays
        self._solution_of = solution_of
        self.variables = arrays.variables
        self.values = arrays.values
        self.certified = arrays.are_certified
        self.error = arrays.errors
        self.multiplicity = arrays.multiplicities
        self.shown = {name: self._like_values(own) for name, own in arrays.shown.items()}

    @cached_property
    def row(self) -> np.ndarray:
        return np.arange(len(self)).repeat(self._arrays.counts)

    @cached_property
    def status(self) -> np.ndarray:
        return np.array([str(status) for status, _ in STATUSES], object)[self._arrays.codes]

    @cached_property
    def evidence(self) -> np.ndarray:
        return np.array([evidence and str(evidence) for _, evidence in STATUSES], object)[self._arrays.codes]

    def to_pandas(self) -> Any:
        """A DataFrame with a line for each root. A field takes a _ if the model has its name."""
        import pandas

        own = dict(zip(self.variables, self.values.T, strict=True)) | self.shown

        def unused(name: str) -> str:
            return unused(f"{name}_") if name in own else name

        fields = {"multiplicity": self.multiplicity, "certified": self.certified, "error": self.error}
        fields["status"] = self.status[self.row]
        return pandas.DataFrame({unused("row"): self.row, **own, **{unused(x): v for x, v in fields.items()}})

    def __len__(self) -> int:
        return len(self._arrays.codes)

    @overload
    def __getitem__(self, place: int) -> Solution: ...

    @overload
    def __getitem__(self, place: slice) -> list[Solution]: ...

    def __getitem__(self, place: int | slice) -> Solution | list[Solution]:
        rows = range(len(self))[place]
        return list(map(self._solution_of, rows)) if isinstance(rows, range) else self._solution_of(rows)

    def __repr__(self) -> str:
        tally = ", ".join(f"{count:,} {status}" for status, count in Counter(self.status).most_common())
        return f"<ArraySolution: {tally or 'no rows'}; {len(self.values):,} listed>"

    def _like_values(self, shown: np.ndarray) -> np.ndarray:
        """Real if the roots are, unless that would drop an imaginary part."""
        is_real = np.isrealobj(self.values) and not np.nan_to_num(shown.imag).any()
        return shown.real.copy() if is_real else shown
