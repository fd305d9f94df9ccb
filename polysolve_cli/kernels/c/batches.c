/* Small problems modulo a short prime, many at once. `batches.py` states the shapes. */
#include "field.h"

enum { BLOCK = 64, PRODUCTS_IN_A_WORD = 8 };

/* Shoup's: with it a product by the factor needs no division. */
INLINE uint32_t quotient_of(uint32_t factor, uint32_t prime) {
  return (uint32_t)(((uint64_t)factor << 32) / prime);
}

INLINE uint32_t below(uint32_t value, uint32_t prime) {
  return value - prime < value ? value - prime : value;
}

INLINE uint32_t times(uint32_t value, uint32_t factor, uint32_t quotient, uint32_t prime) {
  return below(value * factor - (uint32_t)((uint64_t)value * quotient >> 32) * prime, prime);
}

/* The same residue, with room for PRODUCTS_IN_A_WORD more products. */
INLINE uint64_t folded(const Field *f, uint64_t sum) {
  return (sum >> 32) * (uint32_t)f->wrap + (uint32_t)sum;
}

/* sums[j][s] = Σ weights[k]·nodes[k]^j over segment s. The weights are used up. */
EXPORT void power_sums(int64_t prime, int64_t segments, const int64_t *starts, uint32_t *restrict weights,
                       const uint32_t *restrict nodes, uint32_t *restrict quotients, int64_t count,
                       uint32_t *restrict sums) {
  Field f = field_of(prime);
  uint32_t p = (uint32_t)prime;
  for (int64_t k = 0; k < starts[segments]; k++) quotients[k] = quotient_of(nodes[k], p);
  for (int64_t j = 0; j < count; j++) {
    for (int64_t s = 0; s < segments; s++) {
      uint64_t sum = 0;
      for (int64_t k = starts[s]; k < starts[s + 1]; k++) sum += weights[k];
      sums[j * segments + s] = (uint32_t)reduced(&f, sum);
    }
    for (int64_t k = 0; k < starts[segments]; k++) weights[k] = times(weights[k], nodes[k], quotients[k], p);
  }
}

/* Π (z − node), from the constant up. */
EXPORT void master_polynomial(int64_t prime, int64_t size, const uint32_t *nodes, uint32_t *master) {
  uint32_t p = (uint32_t)prime;
  memset(master, 0, (size_t)size * sizeof(uint32_t));
  master[size] = 1;
  for (int64_t k = 0; k < size; k++) {
    uint32_t factor = nodes[k] ? p - nodes[k] : 0, quotient = quotient_of(factor, p);
    for (int64_t j = size - k - 1; j < size; j++)
      master[j] = below(master[j] + times(master[j + 1], factor, quotient, p), p);
  }
}

/* The inverse of `power_sums` for `width` nodes, at most BLOCK, among the roots of the master polynomial.
   Row k of the inverse matrix is the master polynomial over z − node k, scaled to be 1 at that node. */
static void weights_of_block(const Field *f, int64_t size, const uint32_t *master, int64_t width,
                             const uint32_t *nodes, int64_t sides, const uint32_t *sums,
                             uint64_t *restrict totals, uint32_t *weights) {
  uint32_t p = (uint32_t)f->prime;
  uint32_t quotients[BLOCK], row[BLOCK] = {0}, scales[BLOCK] = {0};
  for (int64_t k = 0; k < width; k++) quotients[k] = quotient_of(nodes[k], p);
  memset(totals, 0, (size_t)(sides * width) * sizeof(uint64_t));
  for (int64_t j = size - 1; j >= 0; j--) {
    for (int64_t k = 0; k < width; k++) {
      row[k] = below(times(row[k], nodes[k], quotients[k], p) + master[j + 1], p);
      scales[k] = below(times(scales[k], nodes[k], quotients[k], p) + row[k], p);
    }
    for (int64_t r = 0; r < sides; r++)
      for (int64_t k = 0; k < width; k++) totals[r * width + k] += (uint64_t)row[k] * sums[r * size + j];
    if (j % PRODUCTS_IN_A_WORD == 0)
      for (int64_t k = 0; k < sides * width; k++) totals[k] = folded(f, totals[k]);
  }
  for (int64_t k = 0; k < width; k++) {
    uint64_t inverse = inverse_of(f, scales[k]);
    for (int64_t r = 0; r < sides; r++)
      weights[r * size + k] = (uint32_t)product(f, inverse, reduced(f, totals[r * width + k]));
  }
}

/* `totals` has room for BLOCK words for each side. */
EXPORT void solve_vandermonde(int64_t prime, int64_t size, const uint32_t *nodes, const uint32_t *master,
                              int64_t sides, const uint32_t *sums, uint64_t *totals, uint32_t *weights) {
  Field f = field_of(prime);
  for (int64_t first = 0; first < size; first += BLOCK) {
    int64_t width = size - first < BLOCK ? size - first : BLOCK;
    weights_of_block(&f, size, master, width, nodes + first, sides, sums, totals, weights + first);
  }
}

/* Adds the row times the matrix to the totals, and leaves their residues in `into`, which may be the row. */
static void add_product(const Field *f, int64_t inner, int64_t columns, const uint32_t *row,
                        const uint32_t *matrix, uint64_t *restrict totals, uint32_t *into) {
  for (int64_t k = 0; k < inner; k++) {
    for (int64_t j = 0; j < columns; j++) totals[j] += (uint64_t)row[k] * matrix[k * columns + j];
    if (k % PRODUCTS_IN_A_WORD == PRODUCTS_IN_A_WORD - 1)
      for (int64_t j = 0; j < columns; j++) totals[j] = folded(f, totals[j]);
  }
  for (int64_t j = 0; j < columns; j++) into[j] = (uint32_t)reduced(f, totals[j]);
}

/* Here and in the next, `totals` has a word for each column. */
EXPORT void batch_products(int64_t prime, int64_t count, int64_t rows, int64_t inner, int64_t columns,
                           const uint32_t *left, const uint32_t *right, uint64_t *totals, uint32_t *products) {
  Field f = field_of(prime);
  for (int64_t i = 0; i < count * rows; i++) {
    const uint32_t *matrix = right + i / rows * inner * columns;
    memset(totals, 0, (size_t)columns * sizeof(uint64_t));
    add_product(&f, inner, columns, left + i * inner, matrix, totals, products + i * columns);
  }
}

/* The images start as zeros. */
EXPORT void batch_horner(int64_t prime, int64_t count, int64_t size, const uint32_t *vectors,
                         const uint32_t *matrices, int64_t length, const uint32_t *weights, uint64_t *totals,
                         uint32_t *images) {
  Field f = field_of(prime);
  for (int64_t i = 0; i < count; i++)
    for (int64_t k = 0; k < length; k++) {
      for (int64_t j = 0; j < size; j++) totals[j] = (uint64_t)weights[i * length + k] * vectors[i * size + j];
      add_product(&f, size, size, images + i * size, matrices + i * size * size, totals, images + i * size);
    }
}

/* Gauss and Jordan's elimination. Returns the determinant of the first columns. */
static uint32_t eliminate(const Field *f, int64_t size, int64_t width, uint32_t *matrix) {
  uint32_t p = (uint32_t)f->prime;
  uint64_t determinant = 1;
  for (int64_t k = 0; k < size; k++) {
    uint32_t *pivot = matrix + k * width;
    for (int64_t i = k + 1; i < size && !pivot[k]; i++)
      for (int64_t j = k; j < width; j++) pivot[j] = below(pivot[j] + matrix[i * width + j], p);
    determinant = product(f, determinant, pivot[k]);
    uint64_t inverse = pivot[k] == 1 ? 1 : inverse_of(f, pivot[k]);
    for (int64_t j = k; j < width; j++) pivot[j] = (uint32_t)product(f, inverse, pivot[j]);
    for (int64_t i = 0; i < size; i++) {
      uint32_t *row = matrix + i * width;
      if (i == k || !row[k]) continue;
      uint32_t factor = p - row[k], quotient = quotient_of(factor, p);
      for (int64_t j = k; j < width; j++) row[j] = below(row[j] + times(pivot[j], factor, quotient, p), p);
    }
  }
  return (uint32_t)determinant;
}

EXPORT void batch_eliminations(int64_t prime, int64_t count, int64_t size, int64_t width, uint32_t *matrices,
                               uint32_t *determinants) {
  Field f = field_of(prime);
  for (int64_t i = 0; i < count; i++) determinants[i] = eliminate(&f, size, width, matrices + i * size * width);
}

/* A negative exponent is taken modulo prime − 1, so 0 stays 0. */
EXPORT void batch_powers(int64_t prime, int64_t count, const uint32_t *bases, int64_t exponent,
                         uint32_t *powers) {
  Field f = field_of(prime);
  uint64_t bits = (uint64_t)(exponent < 0 ? exponent % (prime - 1) + prime - 1 : exponent);
  for (int64_t i = 0; i < count; i++) {
    uint64_t base = bases[i], power = 1;
    for (uint64_t e = bits; e; e >>= 1, base = product(&f, base, base))
      if (e & 1) power = product(&f, power, base);
    powers[i] = (uint32_t)power;
  }
}
