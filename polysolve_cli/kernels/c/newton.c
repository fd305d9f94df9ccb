/* Newton's method, enclosures and Krawczyk's test, for a list of points with one in each lane. */
#include "newton.h"

/* Points `first` onward, with their constants. Without `lows` they are doubles. */
static void load(const Workspace *w, const Scalar *highs, const Scalar *lows, int64_t first, int64_t count) {
  const Constants *c = w->constants;
  int64_t n = w->unknowns;
  gather(w->high, highs, first, count, n);
  for (int64_t j = 0; j < n; j++) w->low[j] = zero();
  if (lows) gather(w->low, lows, first, count, n);
  for (int l = 0; c->count && l < LANES; l++) {
    int64_t start = c->owners[first + l < count ? first + l : count - 1] * c->count;
    for (int64_t k = 0; k < c->count; k++) {
      put_lane(w->high + n + k, l, c->highs[start + k]), put_lane(w->low + n + k, l, c->lows[start + k]);
      w->spread[n + k][l] = c->radii[start + k];
    }
  }
}

/* Refines (count, n) points in place, by up to `steps` steps. With `lows` they are double-doubles. */
EXPORT int64_t newton(Complex *space, const Program *values, const Program *both, const Constants *constants,
                      int64_t count, Scalar *highs, Scalar *lows, int64_t steps, double converged) {
  Scratch scratch = {space, 0};
  Workspace w = lay_out(&scratch, values, both, constants);
  int64_t n = w.unknowns;
  for (int64_t first = 0; space && first < count; first += LANES) {
    load(&w, highs, 0, first, count);
    Mask moving = ~(Mask){0};
    for (int64_t step = 0; step < steps && any(moving); step++)
      moving = newton_step(&w, lows != 0, moving, converged);
    scatter(highs, w.high, first, count, n);
    if (lows) scatter(lows, w.low, first, count, n);
  }
  return scratch.used;
}

INLINE void scatter_reals(double *rows, const Real *from, int64_t first, int64_t count, int64_t size) {
  for (int l = 0; l < LANES && first + l < count; l++)
    for (int64_t j = 0; j < size; j++) rows[(first + l) * size + j] = from[j][l];
}

/* For (count, n) discs, discs that hold the outputs of `values` (in double-doubles) or of `both` (in
 * doubles). */
EXPORT int64_t enclose(Complex *space, const Program *values, const Program *both, const Constants *constants,
                       int64_t is_precise, int64_t count, const Scalar *highs, const Scalar *lows,
                       const double *reaches, Scalar *centres, Scalar *centre_lows, double *radii) {
  Scratch scratch = {space, 0};
  Workspace w = lay_out(&scratch, values, both, constants);
  int64_t n = w.unknowns, outputs = (is_precise ? values : both)->output_count;
  Complex *middle = take(&scratch, outputs), *low = take(&scratch, outputs);
  Real *radius = take(&scratch, outputs), *reach = take(&scratch, n);
  for (int64_t first = 0; space && first < count; first += LANES) {
    load(&w, highs, lows, first, count);
    for (int64_t j = 0; j < n; j++)
      EACH_LANE(l) reach[j][l] = reaches[(first + l < count ? first + l : first) * n + j];
    if (is_precise)
      run_at_point(&w);
    else
      run_at_high(&w);
    enclose_outputs(&w, is_precise != 0, reach, middle, low, radius);
    scatter(centres, middle, first, count, outputs), scatter(centre_lows, low, first, count, outputs);
    scatter_reals(radii, radius, first, count, outputs);
  }
  return scratch.used;
}

/* The test around (count, n) double-doubles z. It leaves in their place the centres of K, in `radii` its
   radii, and in `outer` those of X. Where K is not inside X, its radii are infinite. */
EXPORT int64_t krawczyk(Complex *space, const Program *values, const Program *both, const Constants *constants,
                        int64_t count, Scalar *highs, Scalar *lows, double *radii, double *outer) {
  Scratch scratch = {space, 0};
  Workspace w = lay_out(&scratch, values, both, constants);
  int64_t n = w.unknowns;
  Operator k = lay_out_operator(&scratch, n);
  for (int64_t first = 0; space && first < count; first += LANES) {
    load(&w, highs, lows, first, count);
    test_point(&w, &k, 1, 0);
    scatter(highs, w.high, first, count, n), scatter(lows, w.low, first, count, n);
    scatter_reals(radii, k.inner, first, count, n), scatter_reals(outer, k.reach, first, count, n);
  }
  return scratch.used;
}
