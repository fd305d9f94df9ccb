/* The useful rows of a Gröbner basis, reduced again for one member of a family in each lane.
   `trace_steps.py` describes the steps.
   Modulo a prime, a sum in the making is any word below 2^63; all else is a residue. */
#include "double_double.h"
#include "field.h"

enum { MEMBERS = 8, VECTORS = MEMBERS / LANES };

typedef union {
  Words vectors[VECTORS];
  uint64_t lanes[MEMBERS];
} Entry;

typedef struct {
  int64_t count;
  const int32_t *targets, *columns;
  const int64_t *lengths, *column_starts, *place_starts;
} Rows;

typedef struct {
  Rows rows, reducers;
  int64_t width, left;      /* the matrix's columns, and how many of them are left over */
  const int32_t *remaining; /* those */
  const int32_t *pivots;    /* for each row, its leading one among them */
  const int32_t *order;     /* the rows by their pivots */
  const uint8_t *support;   /* (rows, left), in that order: the terms of the new polynomials */
} Step;

typedef struct {
  Field field;
  int members;          /* the lanes in use */
  Entry *values, *sums; /* a residue for each place of the store; a sum for each column */
  Entry *dense;         /* (rows, left) */
  Entry *strays;        /* not 0 once a member has a pivot that is 0, or a term that the steps lack */
  Entry *determinant;   /* the product of the current step's pivots */
  uint64_t wrap_quotient; /* of the field's wrap times 2^32, by a short prime */
} Work;

INLINE int present(const Entry *a) {
  Words bits = a->vectors[0];
  for (int v = 1; v < VECTORS; v++) bits |= a->vectors[v];
  return any((Mask)(bits != 0));
}

/* Modulo a short prime. Shoup's method leaves each half of a word below twice the prime. */
INLINE Words reduced_words(const Work *w, Words value) {
  Words prime = (Words){0} + w->field.prime, high = value >> 32;
  Words quotient = low_product(high, (Words){0} + w->wrap_quotient) >> 32;
  Words rest = low_product(high, (Words){0} + w->field.wrap) - low_product(quotient, prime);
  quotient = low_product(value, (Words){0} + (w->field.reciprocal >> 32)) >> 32;
  rest += (value & UINT32_MAX) - low_product(quotient, prime);
  rest -= 2 * prime & (Words)((Mask)rest >= (Mask)(2 * prime));
  return rest - (prime & (Words)((Mask)rest >= (Mask)prime));
}

/* Takes a sum out, as a residue. */
INLINE Entry taken(const Work *w, Entry *sum) {
  Entry residue = *sum;
  *sum = (Entry){{{0}}};
  if (!w->field.is_long)
    for (int v = 0; v < VECTORS; v++) residue.vectors[v] = reduced_words(w, residue.vectors[v]);
  else if (present(&residue))
    for (int l = 0; l < w->members; l++) residue.lanes[l] = reduced(&w->field, residue.lanes[l]);
  return residue;
}

INLINE void require_zero(const Work *w, Entry residue) {
  for (int v = 0; v < VECTORS; v++) w->strays->vectors[v] |= residue.vectors[v];
}

/* sums[columns[k]] −= multiplier·terms[k]; without `columns`, sums[k]. */
INLINE void subtract(const Work *w, Entry *sums, const int32_t *columns, Entry multiplier, const Entry *terms,
                     int64_t count) {
  const Field *f = &w->field;
  if (!present(&multiplier)) return;
  for (int v = 0; v < VECTORS; v++) multiplier.vectors[v] = f->prime - multiplier.vectors[v];
  if (f->is_long) {
    for (int64_t k = 0; k < count; k++)
      for (int l = 0; l < w->members; l++) {
        uint64_t *sum = sums[columns ? columns[k] : k].lanes + l;
        *sum = (uint64_t)(((Wide)multiplier.lanes[l] * terms[k].lanes[l] + *sum) % f->prime);
      }
    return;
  }
  Words excess = (Words){0} + INT64_MAX / f->prime * f->prime;
  for (int64_t k = 0; k < count; k++) {
    Words *sum = sums[columns ? columns[k] : k].vectors;
    for (int v = 0; v < VECTORS; v++) {
      Words next = sum[v] + low_product(multiplier.vectors[v], terms[k].vectors[v]);
      sum[v] = next - (excess & (Words)((Mask)next < 0));
    }
  }
}

/* Leaves the row's remainder in `into`, and the sums at zero. */
static void reduce_row(const Work *w, const Step *s, int64_t r, Entry *into) {
  const Rows *by = &s->reducers;
  for (int64_t k = 0; k < s->rows.lengths[r]; k++)
    w->sums[s->rows.columns[s->rows.column_starts[r] + k]] = w->values[s->rows.place_starts[r] + k];
  for (int64_t k = 0; k < by->count; k++)
    if (present(w->sums + by->targets[k]))
      subtract(w, w->sums, by->columns + by->column_starts[k], taken(w, w->sums + by->targets[k]),
               w->values + by->place_starts[k], by->lengths[k]);
  for (int64_t j = 0; j < s->left; j++) into[j] = taken(w, w->sums + s->remaining[j]);
  for (int64_t j = 0; j < s->width; j++)
    if (present(w->sums + j)) require_zero(w, taken(w, w->sums + j));
}

/* Clears in row r the pivots of the rows from `first` up to `last`. */
static void clear(const Work *w, const Step *s, int64_t r, int64_t first, int64_t last) {
  Entry *row = w->dense + r * s->left;
  for (int64_t q = first; q < last; q++) {
    int64_t next = s->pivots[q] + 1;
    subtract(w, row + next, 0, taken(w, row + next - 1), w->dense + q * s->left + next, s->left - next);
  }
  for (int64_t j = 0; j < s->left; j++) row[j] = taken(w, row + j);
}

/* With one inversion for all the members, by Montgomery's trick. A zero counts as 1. */
static Entry inverses(const Work *w, Entry a) {
  Entry result = {{{0}}};
  uint64_t all = 1;
  for (int l = 0; l < w->members; l++) {
    a.lanes[l] += !a.lanes[l];
    result.lanes[l] = all;
    all = product(&w->field, all, a.lanes[l]);
  }
  all = inverse_of(&w->field, all);
  for (int l = w->members - 1; l >= 0; l--) {
    result.lanes[l] = product(&w->field, all, result.lanes[l]);
    all = product(&w->field, all, a.lanes[l]);
  }
  return result;
}

static void make_monic(const Work *w, Entry *row, int64_t pivot, int64_t length) {
  for (int64_t j = 0; j < pivot; j++) require_zero(w, row[j]);
  Entry inverse = inverses(w, row[pivot]);
  for (int l = 0; l < w->members; l++) {
    w->strays->lanes[l] |= !row[pivot].lanes[l];
    w->determinant->lanes[l] = product(&w->field, w->determinant->lanes[l], row[pivot].lanes[l]);
    for (int64_t j = pivot; w->field.is_long && j < length; j++)
      row[j].lanes[l] = product(&w->field, inverse.lanes[l], row[j].lanes[l]);
  }
  for (int64_t j = pivot; !w->field.is_long && j < length; j++)
    for (int v = 0; v < VECTORS; v++)
      row[j].vectors[v] = reduced_words(w, low_product(inverse.vectors[v], row[j].vectors[v]));
}

/* Returns the place after the new polynomials. */
static Entry *redo(const Work *w, const Step *s, Entry *into) {
  int64_t count = s->rows.count;
  for (int64_t r = 0; r < count; r++) {
    reduce_row(w, s, r, w->dense + r * s->left);
    clear(w, s, r, 0, r);
    make_monic(w, w->dense + r * s->left, s->pivots[r], s->left);
  }
  for (int64_t r = count - 2; r >= 0; r--) clear(w, s, r, r + 1, count);
  for (int64_t k = 0; k < count; k++)
    for (int64_t j = 0; j < s->left; j++) {
      const Entry *entry = w->dense + s->order[k] * s->left + j;
      if (s->support[k * s->left + j])
        *into++ = *entry;
      else
        require_zero(w, *entry);
    }
  return into;
}

/* The remainders of a last step's rows, as they are, into (members, rows, left). */
static void write_remainders(const Work *w, const Step *s, uint32_t *into) {
  for (int64_t r = 0; r < s->rows.count; r++) {
    reduce_row(w, s, r, w->dense);
    for (int l = 0; l < w->members; l++)
      for (int64_t j = 0; j < s->left; j++)
        into[(l * s->rows.count + r) * s->left + j] = (uint32_t)w->dense[j].lanes[l];
  }
}

/* `residues` is (count, inputs), for the places after the first. `holds` starts as ones, and `determinants` is
   (count, steps). There may be a `last` step, if the prime is short. The scratch space has an entry for each of
   the `places`, then `width` that are zero, and then room for any step's dense rows. */
EXPORT void redo_residues(int64_t prime, int64_t steps, const Step *step, int64_t count, int64_t inputs,
                          const uint64_t *residues, uint8_t *holds, uint64_t *determinants, const Step *last,
                          uint32_t *remainders, int64_t places, int64_t width, Entry *space) {
  Entry determinant, strays;
  for (int64_t first = 0; first < count; first += MEMBERS) {
    int members = count - first < MEMBERS ? (int)(count - first) : MEMBERS;
    Entry *sums = space + places;
    Work w = {field_of(prime), members, space, sums, sums + width, &strays, &determinant, 0};
    w.wrap_quotient = (w.field.wrap << 32) / w.field.prime;
    strays = (Entry){{{0}}};
    for (int64_t k = 0; k <= inputs; k++)
      for (int l = 0; l < MEMBERS; l++)
        space[k].lanes[l] = l >= members ? 0 : k ? residues[(first + l) * inputs + k - 1] : 1;
    Entry *filled = space + 1 + inputs;
    for (int64_t k = 0; k < steps; k++) {
      determinant = space[0];
      filled = redo(&w, step + k, filled);
      for (int l = 0; l < members; l++) determinants[(first + l) * steps + k] = determinant.lanes[l];
    }
    if (last) write_remainders(&w, last, remainders + first * last->rows.count * last->left);
    for (int l = 0; l < members; l++) holds[first + l] &= !strays.lanes[l];
  }
}

/* The same steps in complex double-doubles, with a member in each lane. */

/* sums[columns[k]] −= multiplier·terms[k]; without `columns`, sums[k]. */
INLINE void subtract_precisely(Precise *sums, const int32_t *columns, Precise multiplier,
                               const Precise *terms, int64_t count) {
  if (!any((Mask)(multiplier.re.high != 0) | (Mask)(multiplier.im.high != 0))) return;
  multiplier = (Precise){negated(multiplier.re), negated(multiplier.im)};
  for (int64_t k = 0; k < count; k++) {
    Precise *sum = sums + (columns ? columns[k] : k);
    *sum = precise_sum(*sum, precise_product(multiplier, terms[k]));
  }
}

static void clear_precisely(Precise *dense, const Step *s, int64_t r, int64_t first, int64_t last) {
  Precise *row = dense + r * s->left;
  for (int64_t q = first; q < last; q++) {
    int64_t next = s->pivots[q] + 1;
    subtract_precisely(row + next, 0, row[next - 1], dense + q * s->left + next, s->left - next);
    row[next - 1] = joined(zero(), zero());
  }
}

/* One step of Newton's method doubles the digits. */
INLINE Precise precise_reciprocal(Precise a) {
  Complex rough = reciprocal(high_part(a));
  Precise excess =
      precise_sum(precise_product(a, joined(rough, zero())), joined(minus(zero(), one()), zero()));
  return precise_sum(joined(rough, zero()), joined(minus_product(zero(), rough, high_part(excess)), zero()));
}

static Precise *redo_precisely(const Step *s, const Precise *values, Precise *sums, Precise *dense,
                               Precise *into) {
  const Rows *by = &s->reducers;
  int64_t count = s->rows.count;
  for (int64_t r = 0; r < count; r++) {
    Precise *row = dense + r * s->left;
    memset(sums, 0, (size_t)s->width * sizeof(Precise));
    for (int64_t k = 0; k < s->rows.lengths[r]; k++)
      sums[s->rows.columns[s->rows.column_starts[r] + k]] = values[s->rows.place_starts[r] + k];
    for (int64_t k = 0; k < by->count; k++)
      subtract_precisely(sums, by->columns + by->column_starts[k], sums[by->targets[k]],
                         values + by->place_starts[k], by->lengths[k]);
    for (int64_t j = 0; j < s->left; j++) row[j] = sums[s->remaining[j]];
    clear_precisely(dense, s, r, 0, r);
    Precise inverse = precise_reciprocal(row[s->pivots[r]]);
    for (int64_t j = s->pivots[r]; j < s->left; j++) row[j] = precise_product(inverse, row[j]);
  }
  for (int64_t r = count - 2; r >= 0; r--) clear_precisely(dense, s, r, r + 1, count);
  for (int64_t k = 0; k < count; k++)
    for (int64_t j = 0; j < s->left; j++)
      if (s->support[k * s->left + j]) *into++ = dense[s->order[k] * s->left + j];
  return into;
}

/* Each of the (count, inputs) coefficients is (high + low)·factor, and the factors are (2, inputs): their
   high parts, and their low ones. `results` is (count, wanted), for the values at the places in `which`. */
EXPORT int64_t redo_steps(Complex *space, int64_t steps, const Step *step, int64_t count, int64_t inputs,
                          const Scalar *highs, const Scalar *lows, const Scalar *factors, int64_t places,
                          int64_t width, int64_t most_dense, int64_t wanted, const int64_t *which,
                          Scalar *results) {
  Scratch scratch = {space, 0};
  Precise *values = take(&scratch, 2 * places), *sums = take(&scratch, 2 * width);
  Precise *dense = take(&scratch, 2 * most_dense);
  Complex *high = take(&scratch, inputs), *low = take(&scratch, inputs), *result = take(&scratch, wanted);
  for (int64_t first = 0; space && first < count; first += LANES) {
    gather(high, highs, first, count, inputs), gather(low, lows, first, count, inputs);
    values[0] = joined(one(), zero());
    for (int64_t k = 0; k < inputs; k++)
      values[1 + k] = precise_product(precise_sum(joined(high[k], zero()), joined(low[k], zero())),
                                      joined(spread(factors[k]), spread(factors[inputs + k])));
    Precise *filled = values + 1 + inputs;
    for (int64_t k = 0; k < steps; k++) filled = redo_precisely(step + k, values, sums, dense, filled);
    for (int64_t k = 0; k < wanted; k++) result[k] = high_part(values[which[k]]);
    scatter(results, result, first, count, wanted);
  }
  return scratch.used;
}
