"""Limits on input, each far above real use, and each checked before the work that it guards."""

import math

MAX_FILE_BYTES = 32 * 2**20  # PHCpack appends its solutions to the input file, so files run to megabytes
MAX_OPERATORS = 3_000_000  # about half a million terms; reading them takes a gigabyte
MAX_NESTING = 1_000  # Horner's form of degree d nests d deep
MAX_UNKNOWNS = 10_000
MAX_COUPLED_UNKNOWNS = 500  # those that no linear part determines; their Jacobians are dense
MAX_LISTED_COORDINATES = 2_000_000  # roots times unknowns, where a linear part does; they take a gigabyte
MAX_DEGREE = 100_000
MAX_DIGITS = 100_000  # of a numerator or denominator, written or computed
MAX_BITS = int(MAX_DIGITS * math.log2(10)) + 8
MAX_TERMS = 500_000  # that multiplying out may add to those written; more take over two seconds
MAX_EXPONENT_ENTRIES = 50_000_000  # terms times unknowns: every term holds an exponent for each
MAX_IRRATIONAL_DIGITS = 1_000  # under a root or a function, where SymPy looks for factors and identities
MAX_IRRATIONAL_NESTING = 20  # functions of functions; SymPy's cost doubles with each level
MAX_ENTRIES = 250_000  # of one range or one array of a model: a matrix of 500 by 500
MAX_EXPANSION = 300_000  # operations that a model's loops and calls may add to those written; about a second
EXPANSION_PER_UNKNOWN = 300  # more of them: a stencil with variable coefficients takes about so many
MAX_UNKNOWNS_WITH_ROOM = 5_000  # further ones add none, so that a refusal takes a few seconds at most
MAX_DATA_ROWS = 20_000  # of a fit's table; its sum is written out, in a second or two
TOKENS_PER_DATA_ROW = 80  # a row counts as so much written input: a long formula of a fit
MAX_CALL_NESTING = 100  # functions that call functions
MAX_UNDECIDED = 20  # boxes that an answer names
MAX_REAL_COORDINATES = (
    200_000  # roots that a search lists, times one more than its unknowns; they take 300 MB
)
MAX_OPERANDS = 32  # unknowns of a sum that is evaluated as a loop; one with more is written out
MAX_FORMULA_TERMS = 100_000  # of one polynomial, or of one component's; so many fill a book, and take seconds
MAX_FORMULA_DEGREE = 1_000  # of a component
MAX_CONSTANT_DEGREE = 10_000  # in any one constant, of a formula or of what its elimination divides by
MAX_EXACT_DEGREE = 256  # of an unknown's eliminant, for --exact; each root repeats it, in up to a megabyte
MAX_LIFTED_DIGITS = 10_000  # of a number that is put together from residues, with a prime for every nine
MAX_CLOSED_FORMS = 256  # of one component; nobody reads more
MAX_RADICALS = 10  # in those; each has a symbol, which lengthens every term
