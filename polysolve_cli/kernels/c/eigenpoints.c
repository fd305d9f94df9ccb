/* The points that a small real action matrix stands for, with a matrix in each lane.

   The matrix is brought to Hessenberg's form. Hyman's recurrence then gives its eigenvector as polynomials in
   the eigenvalue, and its characteristic polynomial, whose roots are found by Aberth's iteration. */
#include "eigen_discs.h"

#define MAX_SWEEPS 40     /* simple roots take about six; a cluster is left to a slower method */
#define CONVERGED 0x1p-16 /* after a step this small, cubic convergence is near the rounding of doubles */

/* By I + factor·v·vᵀ, on the places from k on: the first `size` rows from both sides, the others from the right. */
static void reflect(Real *a, const Real *v, Real factor, int64_t k, int64_t size, int64_t height) {
  for (int64_t j = k; j < size; j++) {
    Real sum = all(0);
    for (int64_t i = k; i < size; i++) sum = fused(v[i], a[i * size + j], sum);
    sum *= factor;
    for (int64_t i = k; i < size; i++) a[i * size + j] = fused(sum, v[i], a[i * size + j]);
  }
  for (Real *row = a; row < a + height * size; row += size) {
    Real sum = all(0);
    for (int64_t j = k; j < size; j++) sum = fused(v[j], row[j], sum);
    sum *= factor;
    for (int64_t j = k; j < size; j++) row[j] = fused(sum, v[j], row[j]);
  }
}

/* The first reflection is an arbitrary one. Without it a root at the origin would leave a zero to divide by. */
static void reduce_to_hessenberg(Real *a, Real *v, int64_t size, int64_t height) {
  Real square = all(0);
  for (int64_t i = 0; i < size; i++) v[i] = 1 / root(all((double)i + 0.7)), square = fused(v[i], v[i], square);
  reflect(a, v, -2 / square, 0, size, height);
  for (int64_t k = 1; k + 1 < size; k++) {
    square = all(0);
    for (int64_t i = k; i < size; i++) v[i] = a[i * size + k - 1], square = fused(v[i], v[i], square);
    Real length = pick((Mask)(v[k] < 0), -root(square), root(square));
    v[k] += length;
    a[k * size + k - 1] = -length;
    reflect(a, v, -1 / (length * v[k]), k, size, height);
  }
}

/* Row m of `y` gets the m + 1 coefficients of entry size − 1 − m; and row `size`, the characteristic ones. */
static void run_hyman(const Real *h, Real *y, int64_t size) {
  int64_t width = size + 1;
  y[0] = all(1);
  for (int64_t m = 1; m <= size; m++) {
    int64_t i = size - m;
    Real scale = i ? 1 / h[i * size + i - 1] : all(1);
    for (int64_t e = 0; e <= m; e++) {
      Real sum = e ? y[(m - 1) * width + e - 1] : all(0);
      for (int64_t q = e; q < m; q++) sum = fused(-h[i * size + size - 1 - q], y[q * width + e], sum);
      y[m * width + e] = scale * sum;
    }
  }
}

/* The bits of a positive double are nearly its logarithm. */
INLINE Real rough_logarithm(Real a) { return __builtin_convertvector((Mask)absolute(a) >> 32, Real); }
INLINE Real rough_power(Real exponent) {
  const double bias = 0x3ffp20, most = 0x100p20;
  exponent = -larger(-larger(exponent, all(-most)), all(-most));
  return (Real)((Bits) __builtin_convertvector(exponent + bias, Mask) << 32);
}

/* At the radii that the slopes of Newton's polygon give, a golden angle apart. `room` has 2·degree + 1. */
static void place_starts(const Real *f, Complex *z, Real *room, int64_t degree) {
  Real *heights = room, *slopes = room + degree + 1;
  for (int64_t k = 0; k <= degree; k++) heights[k] = rough_logarithm(f[k]);
  for (int64_t i = 0; i < degree; i++) {
    Real steepest = all(-__builtin_inf());
    for (int64_t j = degree; j > i; j--) {
      steepest = larger((heights[j] - heights[i]) * (1 / (double)(j - i)), steepest);
      slopes[j - 1] = i ? -larger(-steepest, -slopes[j - 1]) : steepest;
    }
  }
  Complex direction = {all(0.8), all(0.6)}, turn = {all(-0.7373688780783197), all(0.6754902942615238)};
  for (int64_t k = 0; k < degree; k++, direction = times(direction, turn))
    z[k] = scaled(rough_power(-slopes[k]), direction);
}

/* A lane rests once all its roots have converged, so that it does not depend on the others. */
static void run_aberth(const Real *f, Complex *z, Complex *steps, int64_t degree) {
  Mask is_moving = ~(Mask){0};
  for (int sweep = 0; sweep < MAX_SWEEPS && any(is_moving); sweep++) {
    Mask goes_on = {0};
    for (int64_t i = 0; i < degree; i++) {
      Complex value = {f[degree], all(0)}, slope = zero();
      Complex above = zero(), below = one(); /* of the sum of 1/(z[i] − z[j]) */
      for (int64_t j = degree - 1; j >= 0; j--) {
        slope = plus_product(value, slope, z[i]);
        value = plus_product((Complex){f[j], all(0)}, value, z[i]);
        if (j == i) continue;
        Complex gap = minus(z[i], z[j]);
        above = plus_product(below, above, gap), below = times(below, gap);
      }
      steps[i] = times(times(value, below), reciprocal(minus_product(times(slope, below), value, above)));
      goes_on |= (Mask)(squared(steps[i]) > CONVERGED * CONVERGED * squared(z[i]));
    }
    for (int64_t i = 0; i < degree; i++) z[i] = choose(is_moving, minus(z[i], steps[i]), z[i]);
    is_moving &= goes_on;
  }
}

INLINE Complex value_at(const Real *f, int64_t degree, Complex z) {
  Complex value = {f[degree], all(0)};
  for (int64_t j = degree - 1; j >= 0; j--) value = plus_product((Complex){f[j], all(0)}, value, z);
  return value;
}

/* The rows of `a` from `size` on, as polynomials in the eigenvalue. */
static void take_forms(const Real *a, const Real *y, Real *forms, int64_t size, int64_t height) {
  for (int64_t j = size; j < height; j++, forms += size)
    for (int64_t e = 0; e < size; e++) {
      forms[e] = all(0);
      for (int64_t q = e; q < size; q++) forms[e] = fused(a[(j + 1) * size - 1 - q], y[q * (size + 1) + e], forms[e]);
    }
}

/* The columns of `matrices` are (size + 1 + unknowns, size): the matrix, and then the rows that take its
   eigenvector to 1 and to each unknown. Those of `points` are (size, unknowns, 2), and they are only proposals,
   unless the matrices have radii. Then `radii` gets (size, unknowns) bounds, which may be infinite. */
EXPORT int64_t eigenpoints(Complex *space, int64_t size, int64_t unknowns, int64_t count, const Balls *matrices,
                           double *points, double *radii) {
  Scratch scratch = {space, 0};
  int64_t given = size + 1 + unknowns, height = given + (radii ? size : 0), width = size + 1;
  Real *a = take(&scratch, height * size), *y = take(&scratch, width * width), *room = take(&scratch, width);
  Real *forms = take(&scratch, height * size);
  Complex *z = take(&scratch, size), *steps = take(&scratch, size);
  EigenDiscs discs = lay_out_discs(&scratch, radii ? size : 0, given);
  for (int64_t first = 0; space && first < count; first += LANES) {
    for (int64_t k = 0; k < given * size; k++) a[k] = from_column(matrices->centres, k, first, count);
    for (int64_t k = 0; k < (height - given) * size; k++) a[given * size + k] = all(k % width == 0);
    reduce_to_hessenberg(a, room, size, height);
    run_hyman(a, y, size);
    place_starts(y + size * width, z, room, size);
    run_aberth(y + size * width, z, steps, size);
    take_forms(a, y, forms, size, height);
    if (radii) {
      for (int64_t k = 0; k < size * size; k++)
        discs.vectors[k] = value_at(forms + (1 + unknowns + k / size) * size, size - 1, z[k % size]);
      memcpy(discs.values, z, (size_t)size * sizeof(Complex));
      enclose_eigenpoints(&discs, matrices, first, count, points, radii);
      continue;
    }
    for (int64_t i = 0; i < size; i++) {
      Complex scale = reciprocal(value_at(forms, size - 1, z[i]));
      for (int64_t j = 0; j < unknowns; j++) {
        Complex x = times(scale, value_at(forms + (j + 1) * size, size - 1, z[i]));
        to_complex_column(points, i * unknowns + j, first, count, x);
      }
    }
  }
  return scratch.used;
}
