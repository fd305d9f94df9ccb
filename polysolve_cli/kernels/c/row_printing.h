/* Roots in double-doubles as they are printed, with a row in each lane. `row_roots.py` says what the results mean. */
#ifndef POLYSOLVE_ROW_PRINTING_H
#define POLYSOLVE_ROW_PRINTING_H

#include "row_discs.h"

typedef struct {
  int64_t shown, is_real_only; /* so many first unknowns are printed, of the real roots or of all */
  double zero_within;
  int64_t equations;                           /* the user's own, of which the residual is taken: */
  const int64_t *equation_ends, *term_ends;    /* among the terms, and among the unknowns that those multiply */
  const int64_t *slots, *unknowns;             /* a term without a slot has −1 */
  const double *factors, *slot_values; /* the last in columns */
  double *lines, *summaries;
} Printing;

enum { IS_FIXED, REAL_ROOTS, SPREAD, NEARNESS, SUMMARY };

/* Returns the lanes in which every number of the ball is printed alike. */
INLINE Mask is_fixed(Real high, Real low, Real radius, double zero_within) {
  Mask rounds_alike = (Mask)(high + (low + 2 * radius) == high) & (Mask)(high + (low - 2 * radius) == high);
  return rounds_alike | (Mask)(absolute(high) <= zero_within * radius);
}

/* From the ball to the printed double, and to the shortest decimal that rounds to that. */
INLINE Real printing_error(Real high, Real low, Real radius, Real shown) {
  const double rounder = 0x1.8p42; /* a multiple of 2^−10 below 2^15 has at most 15 digits, and prints exactly */
  Mask is_short = (Mask)(absolute(shown) < 0x1p15) & (Mask)((shown + rounder) - rounder == shown);
  Real half_ulp = 0x1p-53 * (Real)((Mask)shown & (Mask)all(__builtin_inf()));
  return absolute(high - shown) + absolute(low) + radius + pick(is_short, all(0), half_ulp);
}

/* The paper's: the mean of |f(z)| / (max |c| + Σ|c||z|^a). `sizes` are those of the point's coordinates. */
static Real residual(const Printing *p, const Complex *point, const Real *sizes, int64_t first, int64_t count) {
  Real total = all(0);
  for (int64_t e = 0, t = 0, k = 0; e < p->equations; e++) {
    Complex value = zero();
    Real sum = all(0), largest = all(0);
    for (; t < p->equation_ends[e]; t++) {
      Complex term = {all(p->factors[t]), all(0)};
      if (p->slots[t] >= 0) term.re *= from_column(p->slot_values, p->slots[t], first, count);
      Real size = absolute(term.re);
      largest = larger(largest, size);
      for (; k < p->term_ends[t]; k++) term = times(term, point[p->unknowns[k]]), size *= sizes[p->unknowns[k]];
      value = plus(value, term), sum += size;
    }
    sum += largest;
    total += root(squared(scaled(pick((Mask)(sum == 0), all(0), 1 / sum), value))) + 0 * sum; /* NaN past the doubles */
  }
  return total * (1 / (double)p->equations);
}

/* Writes its line. `point` and `sizes` are room for its coordinates. Returns the lanes in which it is fit for that. */
static Mask print_root(const Printing *p, const Disc *disc, const double *scales, int64_t n, int64_t roots,
                       int64_t first, int64_t count, Complex *point, Real *sizes) {
  Mask is_fit = disc->is_sharp;
  Real error = all(0);
  for (int64_t j = 0; j < n; j++) {
    Complex high = scaled(all(scales[j]), disc->centre[j]), low = scaled(all(scales[j]), disc->low[j]);
    Real radius = scales[j] * disc->radii[j], height = pick(disc->is_real, all(0), radius);
    point[j] = printed(high, radius), sizes[j] = modulus(point[j]);
    if (j >= p->shown) continue;
    is_fit &= is_fixed(high.re, low.re, radius, p->zero_within) & is_fixed(high.im, low.im, height, p->zero_within);
    Real across = printing_error(high.re, low.re, radius, point[j].re);
    error = larger(error, across + printing_error(high.im, low.im, height, point[j].im));
  }
  Real misfit = residual(p, point, sizes, first, count);
  EACH_LANE(l) {
    double *line = p->lines + ((first + l) * roots + disc->rank[l]) * (2 * p->shown + 2);
    for (int64_t j = 0; j < p->shown; j++) line[2 * j] = point[j].re[l], line[2 * j + 1] = point[j].im[l];
    line[2 * p->shown] = misfit[l], line[2 * p->shown + 1] = error[l];
  }
  return is_fit & (Mask)(misfit == misfit);
}

/* Squared, over all pairs of roots and each printed coordinate: the largest ratio of their sizes, and the least
   distance beside the larger one. A coordinate that is 0 in both, or too small to be squared, gives NaN. */
static void compare_sizes(const Disc *discs, int64_t roots, int64_t shown, Real *spread, Real *nearness) {
  Real lost = all(0);
  *spread = *nearness = all(1);
  for (int64_t j = 0; j < shown; j++) {
    Real most = all(0), most_inverse = all(0);
    for (int64_t a = 0; a < roots; a++) {
      Real size = squared(discs[a].centre[j]), inverse = 1 / size;
      most = larger(most, size), most_inverse = larger(most_inverse, inverse), lost += 0 * inverse;
      for (int64_t b = 0; b < roots; b++)
        if (b != a) *nearness = -larger(-*nearness, -inverse * squared(minus(discs[a].centre[j], discs[b].centre[j])));
    }
    *spread = larger(*spread, most * most_inverse);
  }
  *spread += lost;
}

static void print_roots(const Printing *p, const Disc *discs, const double *scales, int64_t n, int64_t roots,
                        int64_t first, int64_t count, Complex *point, Real *sizes) {
  Mask is_fit = ~(Mask){0}, real_roots = {0};
  for (const Disc *disc = discs; disc < discs + roots; disc++) {
    Mask is_listed = p->is_real_only ? disc->is_real : ~(Mask){0};
    if (any(is_listed)) is_fit &= print_root(p, disc, scales, n, roots, first, count, point, sizes) | ~is_listed;
    real_roots -= disc->is_real;
  }
  Real spread, nearness;
  compare_sizes(discs, roots, p->shown, &spread, &nearness);
  spread = root(spread), nearness = root(nearness);
  EACH_LANE(l) {
    double *summary = p->summaries + (first + l) * SUMMARY;
    summary[IS_FIXED] = is_fit[l] != 0, summary[REAL_ROOTS] = (double)real_roots[l];
    summary[SPREAD] = spread[l], summary[NEARNESS] = nearness[l];
  }
}

#endif
