/* Interval arithmetic with an interval in each lane. The rounding mode is never switched: each end is rounded
   to nearest, and then moved outward by more than its error.

   A lower end is never +∞ and an upper end never −∞, so an overflow gives an enclosure like any other. An end
   that is exactly 0 stays so wherever the signs of the operands show it. */
#ifndef POLYSOLVE_INTERVAL_H
#define POLYSOLVE_INTERVAL_H

#include "lanes.h"

#define INFINITE __builtin_inf()
#define ULP 0x1p-52     /* relative to a number, at least the gap to its neighbours */
#define TINY 0x1p-960   /* above all that underflow can lose, and far from the slow subnormal numbers */
#define LARGEST 0x1p1000 /* an end that faces zero is cut to this, which leaves room for sums */

typedef struct {
  Real lo, hi;
} Interval;

/* Each gives its second argument if the first is NaN. */
#if defined(__AVX512F__)
INLINE Real least(Real a, Real b) { return _mm512_min_pd(a, b); }
INLINE Real most(Real a, Real b) { return _mm512_max_pd(a, b); }
#elif defined(__AVX2__)
INLINE Real least(Real a, Real b) { return _mm256_min_pd(a, b); }
INLINE Real most(Real a, Real b) { return _mm256_max_pd(a, b); }
#else
INLINE Real least(Real a, Real b) { return pick((Mask)(a < b), a, b); }
INLINE Real most(Real a, Real b) { return larger(a, b); }
#endif

INLINE double lowest(Real a) {
#if defined(__AVX512F__)
  return _mm512_reduce_min_pd(a);
#else
  double found = a[0];
  EACH_LANE(l) found = a[l] < found ? a[l] : found;
  return found;
#endif
}

INLINE Real with_sign_of(Real a, Real size) { return (Real)(((Mask)a & INT64_MIN) | (Mask)size); }

/* Bounds on a number that was computed as `a`, with a relative error below `error` − ULP/2. */
INLINE Real below(Real a, double error) {
  a = least(all(LARGEST), a);
  return fused(absolute(a), all(-error), a);
}
INLINE Real above(Real a, double error) {
  a = most(all(-LARGEST), a);
  return fused(absolute(a), all(error), a);
}

INLINE Interval point(Real a) { return (Interval){a, a}; }
INLINE Interval between(double lo, double hi) { return (Interval){all(lo), all(hi)}; }
INLINE Interval whole_line(void) { return between(-INFINITE, INFINITE); }
INLINE Interval negated(Interval x) { return (Interval){-x.hi, -x.lo}; }
INLINE Interval either(Mask mask, Interval yes, Interval no) {
  return (Interval){pick(mask, yes.lo, no.lo), pick(mask, yes.hi, no.hi)};
}
INLINE Mask is_empty(Interval x) { return (Mask)(x.lo > x.hi); }
INLINE Mask holds_zero(Interval x) { return (Mask)(x.lo <= 0) & (Mask)(x.hi >= 0); }
INLINE Mask straddles_zero(Interval x) { return (Mask)(x.lo < 0) & (Mask)(x.hi > 0); }
INLINE Real width(Interval x) { return x.hi - x.lo; }
INLINE Real middle(Interval x) { return 0.5 * x.lo + 0.5 * x.hi; }
INLINE Real radius_about(Real centre, Interval x) { return above(most(x.hi - centre, centre - x.lo), ULP); }
INLINE Real magnitude(Interval x) { return most(-x.lo, x.hi); }
INLINE Interval sizes(Interval x) { return (Interval){most(most(x.lo, -x.hi), all(0)), magnitude(x)}; }

/* An end of `fresh` that is NaN says nothing. */
INLINE Interval meet(Interval fresh, Interval old) {
  return (Interval){most(fresh.lo, old.lo), least(fresh.hi, old.hi)};
}
INLINE Interval hull(Interval a, Interval b) { return (Interval){least(a.lo, b.lo), most(a.hi, b.hi)}; }
INLINE Interval not_negative(Interval x) { return (Interval){most(x.lo, all(0)), x.hi}; }

/* The hull of what is left of x without the numbers strictly between the ends of the gap. */
INLINE Interval outside(Interval gap, Interval x) {
  return (Interval){pick((Mask)(x.lo > gap.lo), most(gap.hi, x.lo), x.lo),
                    pick((Mask)(x.hi < gap.hi), least(gap.lo, x.hi), x.hi)};
}

/* For ends that were computed with this relative error, or have underflowed. */
INLINE Interval widened(Real lo, Real hi, double error) {
  return (Interval){below(lo, error) - TINY, above(hi, error) + TINY};
}

/* A sum that underflows is exact. */
INLINE Interval sum_of(Interval a, Interval b) {
  return (Interval){below(a.lo + b.lo, ULP), above(a.hi + b.hi, ULP)};
}
INLINE Interval difference_of(Interval a, Interval b) { return sum_of(a, negated(b)); }

/* By a number that is not 0, and that `weight` has to two units in the last place. */
INLINE Interval multiple_of(double weight, Interval x) {
  x = weight < 0 ? negated(x) : x;
  Real size = all(__builtin_fabs(weight));
  Interval y = widened(size * x.lo, size * x.hi, 4 * ULP);
  return (Interval){pick((Mask)(x.lo == 0), x.lo, y.lo), pick((Mask)(x.hi == 0), x.hi, y.hi)};
}

INLINE Interval product_of(Interval a, Interval b) {
  Real first = a.lo * b.lo, second = a.lo * b.hi, third = a.hi * b.lo, fourth = a.hi * b.hi;
  first = pick((Mask)(first == first), first, all(0)); /* 0·∞; the other three may be ignored if they are */
  Interval y = widened(least(fourth, least(third, least(second, first))),
                       most(fourth, most(third, most(second, first))), ULP);
  Mask a_up = (Mask)(a.lo >= 0), a_down = (Mask)(a.hi <= 0), b_up = (Mask)(b.lo >= 0), b_down = (Mask)(b.hi <= 0);
  return (Interval){pick((a_up & b_up) | (a_down & b_down), most(y.lo, all(0)), y.lo),
                    pick((a_up & b_down) | (a_down & b_up), least(y.hi, all(0)), y.hi)};
}

/* Of the numbers in x other than 0. */
INLINE Interval inverse_of(Interval x) {
  Interval size = sizes(x);
  Interval y = not_negative(widened(1 / size.hi, 1 / absolute(size.lo), 2 * ULP));
  return either(straddles_zero(x), whole_line(), either((Mask)(x.lo >= 0), y, negated(y)));
}

/* The numbers in `old` whose product with one in `factor` can lie in `product`. */
INLINE Interval quotient_within(Interval product, Interval factor, Interval old) {
  Interval y = meet(product_of(product, inverse_of(factor)), old);
  Mask straddles = straddles_zero(factor);
  if (any(straddles)) {
    Real nearest = sizes(product).lo;
    Interval gap = {-(below(nearest / -factor.lo, ULP) - TINY), below(nearest / factor.hi, ULP) - TINY};
    gap = hull(gap, between(0, 0));
    y = either(straddles, outside(either((Mask)(product.lo > 0), gap, negated(gap)), old), y);
  }
  return either(holds_zero(product) & holds_zero(factor), old, y);
}

#endif
