"""The random numbers for a linear part."""

import numpy as np

from polysolve_cli.compile.sparse_matrix import SparseMatrix
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.options import Options


def random_stream(options: Options, matrix: SparseMatrix) -> np.random.Generator:
    """Seeded by the matrix too, so that no input can be built to meet the primes of a known seed."""
    texts = matrix.columns.tobytes().hex(), " ".join(map(str, matrix.values))
    return Context.seeded(options, texts).random()
