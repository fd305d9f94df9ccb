/* Discs around the points that the eigenvectors stand for, of every matrix M in some balls, with one in each lane.

   With rough eigenvalues Λ and eigenvectors V, V⁻¹·M·V = Λ + E. If Gershgorin's discs of that are apart, each holds
   a simple eigenvalue. The i-th has an eigenvector V·u in which u[i] = 1 is the largest entry, and each other row
   bounds its own entry. If M is in double-doubles, the first order of u improves Λ and V to those. */
#ifndef POLYSOLVE_EIGEN_DISCS_H
#define POLYSOLVE_EIGEN_DISCS_H

#include "row_columns.h"

#define IMPROVEMENTS 2 /* each squares the error, which may start at 1e-5 */

typedef struct {
  int64_t size, height;    /* of M; and with the rows after it */
  Complex *values, *vectors; /* Λ and V, which the caller sets; each is followed by its low parts */
  Complex *images, *rows;  /* all those rows times V, but M·V − V·Λ for M; and W, a rough inverse of V, beside V */
  Real *sizes, *spreads;   /* of V's entries; the images' radii */
  Complex *rough_errors;   /* E, nearly */
  Real *errors;            /* bounds on its entries */
  Real *sums, *defects;    /* for each row: the sum of those, and the same for I − W·V */
  Real *entries;           /* bounds on u */
} EigenDiscs;

static EigenDiscs lay_out_discs(Scratch *scratch, int64_t size, int64_t height) {
  EigenDiscs d = {.size = size, .height = height};
  d.values = take(scratch, 2 * size), d.vectors = take(scratch, 2 * size * size);
  d.rough_errors = take(scratch, size * size), d.images = take(scratch, height * size);
  d.rows = take(scratch, 2 * size * size), d.sizes = take(scratch, size * size);
  d.spreads = take(scratch, height * size), d.errors = take(scratch, size * size);
  d.sums = take(scratch, size), d.defects = take(scratch, size), d.entries = take(scratch, size);
  return d;
}

/* What a sum of so many products loses, relative to the sum of their sizes. */
INLINE double dot_units(int64_t terms) { return (2 + 0.25 * (double)terms) * DOUBLE_UNIT; }

/* Gives V columns of one size, and no low parts. */
static void normalise(const EigenDiscs *d) {
  int64_t n = d->size;
  for (int64_t i = 0; i < n; i++) {
    Real square = all(0);
    for (int64_t k = 0; k < n; k++) square += squared(d->vectors[k * n + i]);
    Real factor = 1 / root(square);
    for (int64_t k = i; k < n * n; k += n) d->vectors[k] = scaled(factor, d->vectors[k]), d->vectors[n * n + k] = zero();
    d->values[n + i] = zero();
  }
}

/* Leaves W in the right half of `rows`. */
static void invert_vectors(const EigenDiscs *d) {
  int64_t n = d->size;
  for (int64_t k = 0; k < n; k++) {
    Real square = all(0);
    for (int64_t i = 0; i < n; i++) {
      Complex v = d->vectors[k * n + i];
      d->sizes[k * n + i] = rough_modulus(v), square += squared(v);
      d->rows[2 * k * n + i] = v, d->rows[2 * k * n + n + i] = i == k ? one() : zero();
    }
    d->sums[k] = 1 / square;
  }
  solve_rows(d->rows, d->sums, n, 2 * n);
}

/* The j-th row of the images, as it is computed. */
static void take_image(const EigenDiscs *d, const Balls *matrices, int64_t j, int64_t first, int64_t count) {
  int64_t n = d->size;
  const Complex *v = d->vectors, *low = v + n * n;
  for (int64_t i = 0; !matrices->lows && i < n; i++) {
    Complex sum = j < n ? minus_product(zero(), d->values[i], v[j * n + i]) : zero();
    for (int64_t k = 0; k < n; k++) sum = plus_scaled(sum, from_column(matrices->centres, j * n + k, first, count), v[k * n + i]);
    d->images[j * n + i] = sum;
  }
  for (int64_t i = 0; matrices->lows && i < n; i++) {
    Precise value = joined(d->values[i], d->values[n + i]), sum = joined(zero(), zero());
    if (j < n) sum = precise_product((Precise){negated(value.re), negated(value.im)}, joined(v[j * n + i], low[j * n + i]));
    for (int64_t k = 0; k < n; k++) {
      Pair entry = {from_column(matrices->centres, j * n + k, first, count), from_column(matrices->lows, j * n + k, first, count)};
      sum = precise_sum(sum, precise_scaled(entry, joined(v[k * n + i], low[k * n + i])));
    }
    d->images[j * n + i] = high_part(sum);
  }
}

static void enclose_images(const EigenDiscs *d, const Balls *matrices, int64_t first, int64_t count) {
  int64_t n = d->size;
  double units = dot_units(n) * (matrices->lows ? 2 * PRECISE_UNIT / DOUBLE_UNIT : 1);
  for (int64_t j = 0; j < d->height; j++) {
    take_image(d, matrices, j, first, count);
    Real *spread = d->spreads + j * n;
    for (int64_t i = 0; i < n; i++) {
      spread[i] = DOUBLE_UNIT * rough_modulus(d->images[j * n + i]) + TINY;
      if (j < n) spread[i] += units * rough_modulus(d->values[i]) * d->sizes[j * n + i];
    }
    for (int64_t k = 0; k < n; k++) {
      Real entry = from_column(matrices->centres, j * n + k, first, count);
      Real radius = from_column(matrices->radii, j * n + k, first, count) + units * absolute(entry);
      for (int64_t i = 0; i < n; i++) spread[i] = fused(radius, d->sizes[k * n + i], spread[i]);
    }
  }
}

/* E = (I − C)⁻¹·W·(M·V − V·Λ), for C = I − W·V. Returns the lanes in which C's norm is below 1/2. */
static Mask bound_errors(const EigenDiscs *d) {
  int64_t n = d->size;
  Mask is_regular = ~(Mask){0};
  for (int64_t k = 0; k < n * n; k++) d->spreads[k] += dot_units(n) * rough_modulus(d->images[k]);
  for (int64_t j = 0; j < n; j++) {
    const Complex *w = d->rows + 2 * j * n + n;
    for (int64_t k = 0; k < n; k++) d->entries[k] = rough_modulus(w[k]);
    d->defects[j] = all(TINY);
    for (int64_t i = 0; i < n; i++) {
      Complex error = zero(), unit = zero();
      Real spread = all(TINY), size = all(0);
      for (int64_t k = 0; k < n; k++) {
        error = plus_product(error, w[k], d->images[k * n + i]), unit = plus_product(unit, w[k], d->vectors[k * n + i]);
        spread = fused(d->entries[k], d->spreads[k * n + i], spread), size = fused(d->entries[k], d->sizes[k * n + i], size);
      }
      d->rough_errors[j * n + i] = error, d->errors[j * n + i] = rough_modulus(error) + spread;
      d->defects[j] += rough_modulus(i == j ? minus(unit, one()) : unit) + dot_units(n) * size;
    }
    is_regular &= (Mask)(above(d->defects[j]) < 0.5);
    d->sums[j] = all(0);
  }
  for (int64_t i = 0; i < n; i++) {
    Real column = all(0);
    for (int64_t j = 0; j < n; j++) column += d->errors[j * n + i];
    for (int64_t j = 0; j < n; j++) d->sums[j] += d->errors[j * n + i] += 2 * d->defects[j] * column;
  }
  return is_regular;
}

INLINE void add_precisely(Complex *high, Complex *low, Complex term) {
  Precise sum = precise_sum(joined(*high, *low), joined(term, zero()));
  *high = high_part(sum), *low = low_part(sum);
}

/* V's old entries are taken from the images' room. */
static void improve(const EigenDiscs *d) {
  int64_t n = d->size;
  Complex *e = d->rough_errors;
  memcpy(d->images, d->vectors, (size_t)(n * n) * sizeof(Complex));
  for (int64_t i = 0; i < n; i++) add_precisely(d->values + i, d->values + n + i, e[i * n + i]);
  for (int64_t i = 0; i < n; i++) {
    for (int64_t j = 0; j < n; j++)
      e[j * n + i] = j == i ? zero() : times(e[j * n + i], reciprocal(minus(d->values[i], d->values[j])));
    for (int64_t k = 0; k < n; k++) {
      Complex step = zero();
      for (int64_t j = 0; j < n; j++) step = plus_product(step, d->images[k * n + j], e[j * n + i]);
      add_precisely(d->vectors + k * n + i, d->vectors + (n + k) * n + i, step);
    }
  }
}

/* Of the i-th eigenvector u. Returns the lanes in which its disc meets no other. */
static Mask bound_entries(const EigenDiscs *d, int64_t i) {
  int64_t n = d->size;
  Mask is_apart = ~(Mask){0};
  Real largest = all(0);
  for (int64_t j = 0; j < n; j++) {
    if (j == i) continue;
    Complex gap = minus(d->values[i], d->values[j]);
    Real lows = rough_modulus(d->values[n + i]) + rough_modulus(d->values[n + j]);
    Real room = larger(absolute(gap.re), absolute(gap.im)) * (1 / UPWARD) - above(d->sums[i] + lows);
    is_apart &= (Mask)(room > above(d->sums[j]));
    d->entries[j] = 1 / room;
    largest = larger(largest, d->sums[j] * d->entries[j]);
  }
  d->entries[i] = all(0);
  for (int64_t j = 0; j < n; j++) d->entries[j] *= d->errors[j * n + i] + d->sums[j] * largest;
  return is_apart;
}

/* How far one of the rows after M takes V·u from what it takes V's i-th column to. */
static Real distance_of_image(const EigenDiscs *d, int64_t row, int64_t i) {
  const Real *spreads = d->spreads + row * d->size;
  Real distance = spreads[i];
  for (int64_t j = 0; j < d->size; j++)
    distance = fused(rough_modulus(d->images[row * d->size + j]) + spreads[j], d->entries[j], distance);
  return above(distance);
}

/* `points` and `radii` are those of `eigenpoints`. Either all radii of a row hold, or some is not finite. */
static void enclose_eigenpoints(const EigenDiscs *d, const Balls *matrices, int64_t first, int64_t count,
                                double *points, double *radii) {
  int64_t n = d->size, unknowns = d->height - n - 1;
  Mask is_regular = {0};
  normalise(d);
  for (int round = 0; round <= (matrices->lows ? IMPROVEMENTS : 0); round++) {
    if (round) improve(d);
    invert_vectors(d);
    enclose_images(d, matrices, first, count);
    is_regular = bound_errors(d);
  }
  for (int64_t i = 0; i < n; i++) {
    Mask holds = is_regular & bound_entries(d, i);
    Complex below = d->images[n * n + i], inverse = reciprocal(below);
    Real scale = modulus(inverse), share = above(distance_of_image(d, n, i) * scale);
    holds &= (Mask)(share < 0.5) & (Mask)(rough_modulus(below) < 1 / TINY);
    for (int64_t j = 0; j < unknowns; j++) {
      Complex x = times(inverse, d->images[(n + 1 + j) * n + i]);
      Real radius = 2 * (distance_of_image(d, n + 1 + j, i) * scale + rough_modulus(x) * (share + DOUBLE_UNIT));
      to_complex_column(points, i * unknowns + j, first, count, x);
      to_column(radii, i * unknowns + j, first, count, pick(holds, above(radius), all(__builtin_inf())));
    }
  }
}

#endif
