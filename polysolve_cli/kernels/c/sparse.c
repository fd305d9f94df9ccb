/* Sparse Gaussian elimination modulo a long prime, and p-adic lifting on it. `sparse_lu.py` has the shapes. */
#include "field.h"

typedef __int128 Signed;

enum { FINISHED, PAUSED, FULL };
enum { WAITING = -2, SPENT = -1 }; /* in place of a row's pivot: it may still get one, or it has vanished */

typedef struct {
  int64_t index;
  uint64_t value;
} Entry;

typedef struct {
  int64_t prime, rows, columns, room, used, rank;
  Entry *entries;                      /* the rows, and each pivot's multipliers, wherever there was room */
  int64_t *starts, *lengths, *spaces;  /* of each row in those */
  int64_t *turns, *pivots;             /* for each row */
  int64_t *order, *firsts, *multiples; /* for each pivot: its row, and the start and number of multipliers */
  uint64_t *inverses;                  /* of the pivots */
  int64_t *counts, *marks;             /* for each column: its waiting rows; scratch */
  uint64_t *spread;                    /* the pivot's row, and zeros */
  uint8_t *holders;                    /* for each column, a bit for each row that has it */
} Factors;

INLINE void toggle(Factors *f, int64_t row, int64_t column, int64_t change) {
  f->holders[column * ((f->rows + 7) / 8) + row / 8] ^= (uint8_t)(1 << row % 8);
  f->counts[column] += change;
}

EXPORT void sparse_start(Factors *f) {
  for (int64_t row = 0; row < f->rows; row++)
    for (int64_t k = 0; k < f->lengths[row]; k++) toggle(f, row, f->entries[f->starts[row] + k].index, 1);
}

/* The shortest of those whose turn it is, or −1. */
static int64_t next_row(Factors *f) {
  int64_t best = -1, least = INT64_MAX;
  for (int64_t row = 0; row < f->rows; row++) {
    if (f->pivots[row] != WAITING) continue;
    int64_t key = f->turns[row] * (f->columns + 1) + f->lengths[row];
    if (!f->lengths[row]) f->pivots[row] = SPENT;
    else if (key < least) least = key, best = row;
  }
  return best;
}

/* Shoup's, where the quotient is ⌊2^64·factor/p⌋. */
INLINE uint64_t times(uint64_t value, uint64_t factor, uint64_t quotient, uint64_t p) {
  uint64_t rest = value * factor - (uint64_t)((Wide)value * quotient >> 64) * p;
  return rest >= p ? rest - p : rest;
}

/* Adds the multiple of the pivot's row that clears its column, and returns the factor. */
static uint64_t clear(Factors *f, int64_t row, int64_t pivot_row, uint64_t inverse) {
  uint64_t p = (uint64_t)f->prime;
  const Entry *other = f->entries + f->starts[pivot_row];
  Entry *own = f->entries + f->starts[row];
  int64_t length = f->lengths[row], kept = 0, place = 0, mark = f->rank * f->rows + row + 1;
  while (own[place].index != f->pivots[pivot_row]) place++;
  uint64_t factor = p - (uint64_t)((Wide)own[place].value * inverse % p);
  uint64_t quotient = (uint64_t)(((Wide)factor << 64) / p);
  for (int64_t k = 0; k < length; k++) {
    int64_t column = own[k].index;
    uint64_t sum = own[k].value + times(f->spread[column], factor, quotient, p);
    f->marks[column] = mark;
    if (sum == p) toggle(f, row, column, -1);
    else own[kept++] = (Entry){column, sum > p ? sum - p : sum};
  }
  for (int64_t k = 0; k < f->lengths[pivot_row]; k++) {
    if (f->marks[other[k].index] == mark) continue;
    if (kept == f->spaces[row]) {
      own = memcpy(f->entries + f->used, own, (size_t)kept * sizeof(Entry));
      f->starts[row] = f->used;
      f->used += f->spaces[row] = kept + kept / 2 + f->lengths[pivot_row];
    }
    own[kept++] = (Entry){other[k].index, times(other[k].value, factor, quotient, p)};
    toggle(f, row, other[k].index, 1);
  }
  f->lengths[row] = kept;
  return factor;
}

/* Takes pivots by Markowitz's rule, for about so many operations. If it is FULL, it can go on with more room. */
EXPORT int64_t sparse_eliminate(Factors *f, int64_t operations) {
  Field field = field_of(f->prime);
  int64_t bytes = (f->rows + 7) / 8;
  for (int64_t row; (row = next_row(f)) >= 0; f->rank++) {
    if (operations < 0) return PAUSED;
    const Entry *own = f->entries + f->starts[row];
    int64_t length = f->lengths[row], column = own[0].index;
    for (int64_t k = 1; k < length; k++)
      if (f->counts[own[k].index] < f->counts[column]) column = own[k].index;
    if (f->room - f->used < f->counts[column] * (3 * f->columns + 1)) return FULL;
    for (int64_t k = 0; k < length; k++) {
      f->spread[own[k].index] = own[k].value;
      toggle(f, row, own[k].index, -1);
    }
    f->pivots[row] = column;
    f->order[f->rank] = row;
    f->inverses[f->rank] = inverse_of(&field, f->spread[column]);
    f->firsts[f->rank] = f->used;
    Entry *multiplier = f->entries + f->used;
    f->used += f->multiples[f->rank] = f->counts[column];
    for (int64_t byte = 0; byte < bytes; byte++)
      while (f->holders[column * bytes + byte]) {
        int64_t other = 8 * byte + __builtin_ctz(f->holders[column * bytes + byte]);
        *multiplier++ = (Entry){other, clear(f, other, row, f->inverses[f->rank])};
        operations -= f->lengths[other];
      }
    for (int64_t k = 0; k < length; k++) f->spread[own[k].index] = 0;
    operations -= f->rows;
  }
  return FINISHED;
}

/* x has a place for each column, and then one for what is left of each row. The sums are used up. */
static void solve(const Factors *f, Wide *sums, uint64_t *x) {
  uint64_t p = (uint64_t)f->prime;
  memset(x, 0, (size_t)(f->columns + f->rows) * sizeof *x);
  for (int64_t k = 0; k < f->rank; k++) {
    uint64_t value = (uint64_t)(sums[f->order[k]] %= p);
    const Entry *multiplier = f->entries + f->firsts[k];
    for (int64_t j = 0; j < f->multiples[k]; j++) sums[multiplier[j].index] += (Wide)multiplier[j].value * value;
  }
  for (int64_t k = f->rank; k--;) {
    int64_t row = f->order[k];
    const Entry *own = f->entries + f->starts[row];
    Wide sum = p - sums[row];
    for (int64_t j = 0; j < f->lengths[row]; j++) sum += (Wide)own[j].value * x[own[j].index];
    x[f->pivots[row]] = (uint64_t)(sum % p * (p - f->inverses[k]) % p);
  }
  for (int64_t row = 0; row < f->rows; row++)
    if (f->pivots[row] == SPENT) x[f->columns + row] = (uint64_t)(sums[row] % p);
}

typedef struct {
  int64_t depth, length, wanted;
  const int64_t *starts, *columns; /* of the matrix's rows; of its entries */
  const int64_t *digits;           /* (depth, entries), in base p, with the signs of their numbers */
  const int64_t *right;            /* (length, rows), likewise */
  const int64_t *places;           /* of the wanted values, in x */
  uint64_t *recent;                /* the last `depth` digits of x */
  void *carries, *sums;            /* 128 bits for each row */
} Lifting;

INLINE Signed row_times(const Lifting *l, int64_t row, const int64_t *digits, const uint64_t *x) {
  Signed sum = 0;
  for (int64_t k = l->starts[row]; k < l->starts[row + 1]; k++) sum += (Signed)digits[k] * (int64_t)x[l->columns[k]];
  return sum;
}

/* Dixon's: the digits of the solution from `first` up to `last`, a row of the wanted ones for each. */
EXPORT void sparse_lift(const Factors *f, const Lifting *l, int64_t first, int64_t last, uint64_t *found) {
  int64_t p = f->prime, width = f->columns + f->rows;
  Signed *carries = l->carries;
  Wide *sums = l->sums;
  for (int64_t step = first; step < last; step++) {
    for (int64_t d = 1; d < l->depth && d <= step; d++) {
      const uint64_t *earlier = l->recent + (step - d) % l->depth * width;
      for (int64_t row = 0; row < f->rows; row++)
        carries[row] -= row_times(l, row, l->digits + d * l->starts[f->rows], earlier);
    }
    for (int64_t row = 0; row < f->rows; row++) {
      if (step < l->length) carries[row] += l->right[step * f->rows + row];
      sums[row] = (Wide)(carries[row] + ((Signed)p << 75)); /* the same residue, and positive */
    }
    uint64_t *x = l->recent + step % l->depth * width;
    solve(f, sums, x);
    for (int64_t row = 0; row < f->rows; row++)
      carries[row] = (carries[row] - row_times(l, row, l->digits, x) - x[f->columns + row]) / p;
    for (int64_t k = 0; k < l->wanted; k++) *found++ = x[l->places[k]];
  }
}
