/* Elementary functions of intervals, without the system's library, whose errors nobody has bounded.

   Each is a Taylor polynomial on a short range. Its first dropped term is below 2^−56 of the value. Horner's rule
   rounds the k-th term at most 2k + 2 times, its coefficient included, by ULP/2 each; so its error is at most
   ULP·Σ (k + 1)·|term k|. The comments give that sum, and what the reduction adds, in ULPs of the value. */
#ifndef POLYSOLVE_ELEMENTARY_H
#define POLYSOLVE_ELEMENTARY_H

#include "interval.h"

#define ELEMENTARY_ERROR (16 * ULP) /* above each of those bounds */
#define PI 0x1.921fb54442d18p+1
#define LN2_HIGH 0x1.62e42feep-1 /* its multiples up to 2^20 are exact */
#define LN2_LOW 0x1.a39ef35793c76p-33
#define ROUNDER 0x1.8p52 /* adding it leaves the nearest whole number in the last bits */
#define FARTHEST_TURN 0x1p50
#define LOWEST_EXPONENT -660.0 /* its exponential is just above TINY */
#define HIGHEST_EXPONENT 709.0

#define HORNER(x, ...) horner(x, (const double[]){__VA_ARGS__}, sizeof((double[]){__VA_ARGS__}) / sizeof(double))

INLINE Real horner(Real x, const double *lowest_first, int count) {
  Real value = all(lowest_first[count - 1]);
#pragma GCC unroll 24
  for (int k = count - 2; k >= 0; k--) value = fused(value, x, all(lowest_first[k]));
  return value;
}

/* Between the two exponents above. |r| < 0.347: Horner 2.7, and 0.5 from r. */
INLINE Real exp_near(Real x) {
  Real shifted = x * 0x1.71547652b82fep0 + ROUNDER, twos = shifted - ROUNDER;
  Real r = (x - twos * LN2_HIGH) - twos * LN2_LOW;
  Real value = HORNER(r, 1, 1, 1. / 2, 1. / 6, 1. / 24, 1. / 120, 1. / 720, 1. / 5040, 1. / 40320, 1. / 362880,
                      1. / 3628800, 1. / 39916800, 1. / 479001600, 1. / 6227020800);
  return value * (Real)(((Bits)shifted + 1023) << 52);
}

/* Of a finite, normal x > 0. |s| < 0.172: Horner 1.1, and 1.6 from s; adding the multiple of ln 2 can cancel
   half, which leaves less than 5. */
INLINE Real log_near(Real x) {
  Bits twos = ((Bits)x + (0x3ff0000000000000 - 0x3fe6a09e667f3bcd)) >> 52; /* with the bias */
  Real m = (Real)((Bits)x - ((twos - 1023) << 52));
  Real e = (Real)(twos | (Bits)all(0x1p52)) - (0x1p52 + 1023);
  Real s = (m - 1) / (m + 1);
  Real series = HORNER(s * s, 2, 2. / 3, 2. / 5, 2. / 7, 2. / 9, 2. / 11, 2. / 13, 2. / 15, 2. / 17, 2. / 19, 2. / 21);
  return e * LN2_HIGH + (s * series + e * LN2_LOW);
}

/* sin(πr) for |r| ≤ 1/2. Horner 3.5, and 2.5 from πr, its square and the last product. */
INLINE Real sin_pi_near(Real r) {
  Real x = PI * r;
  return x * HORNER(x * x, 1, -1. / 6, 1. / 120, -1. / 5040, 1. / 362880, -1. / 39916800, 1. / 6227020800,
                    -1. / 1307674368000, 1. / 355687428096000, -1. / 121645100408832000.,
                    1. / 51090942171709440000.);
}

/* |u| < 0.415: Horner 1.3, and 2 from u. Taking it from π/4, and that from π/2, leaves less than 7. */
INLINE Real atan_near(Real x) {
  Mask is_steep = (Mask)(absolute(x) > 1);
  Real t = pick(is_steep, 1 / absolute(x), absolute(x));
  Mask is_far = (Mask)(t > 0.4142);
  Real u = pick(is_far, (t - 1) / (t + 1), t);
  Real angle = u * HORNER(u * u, 1, -1. / 3, 1. / 5, -1. / 7, 1. / 9, -1. / 11, 1. / 13, -1. / 15, 1. / 17,
                          -1. / 19, 1. / 21, -1. / 23, 1. / 25, -1. / 27, 1. / 29, -1. / 31, 1. / 33, -1. / 35,
                          1. / 37, -1. / 39, 1. / 41);
  angle = pick(is_far, PI / 4 + angle, angle);
  return with_sign_of(x, pick(is_steep, PI / 2 - angle, angle));
}

INLINE Real within(double lo, double hi, Real x) { return least(most(x, all(lo)), all(hi)); }

INLINE Interval exp_of(Interval x) {
  Real lo = below(exp_near(within(LOWEST_EXPONENT, HIGHEST_EXPONENT, x.lo)), ELEMENTARY_ERROR);
  Real hi = above(exp_near(within(LOWEST_EXPONENT, HIGHEST_EXPONENT, x.hi)), ELEMENTARY_ERROR);
  return (Interval){pick((Mask)(x.lo < LOWEST_EXPONENT), all(0), lo),
                    pick((Mask)(x.hi > HIGHEST_EXPONENT), all(INFINITE), hi)};
}

/* Of the positive numbers in x. */
INLINE Interval log_of(Interval x) {
  Real lo = below(log_near(within(TINY, LARGEST, x.lo)), ELEMENTARY_ERROR);
  Real hi = above(log_near(within(TINY, LARGEST, x.hi)), ELEMENTARY_ERROR);
  return (Interval){pick((Mask)(x.lo < TINY), all(-INFINITE), lo), pick((Mask)(x.hi > LARGEST), all(INFINITE), hi)};
}

/* Of x ≥ 0. Below TINY it lies above −2^10 times that. */
INLINE Interval x_log_x_at(Real x) {
  Interval y = product_of(point(x), log_of(point(x)));
  return either((Mask)(x < TINY), between(-1024 * TINY, 0), y);
}

/* Of the numbers in x that are not negative. It is least at 1/e. */
INLINE Interval x_log_x_of(Interval x) {
  Interval y = hull(x_log_x_at(x.lo), x_log_x_at(x.hi));
  Mask has_least = (Mask)(x.lo < 0.36787944117145) & (Mask)(x.hi > 0.36787944117144);
  return (Interval){pick(has_least, all(-0.3678794411714425), y.lo), y.hi};
}

INLINE Interval atan_of(Interval x) { return widened(atan_near(x.lo), atan_near(x.hi), ELEMENTARY_ERROR); }

/* The numbers whose arctangent lies in y. */
INLINE Interval tan_of(Interval y) {
  Interval r = multiple_of(1 / PI, y);
  Real lo = within(-0.5, 0.5, r.lo), hi = within(-0.5, 0.5, r.hi);
  return widened(sin_pi_near(lo) / sin_pi_near(0.5 - absolute(lo)), sin_pi_near(hi) / sin_pi_near(0.5 - absolute(hi)),
                 2 * ELEMENTARY_ERROR);
}

/* A number of half turns, as a whole one and a rest within ±1/2. Exact below FARTHEST_TURN. */
typedef struct {
  Real whole, rest;
  Mask is_odd;
} Turns;

INLINE Turns turns_of(Real t) {
  Real shifted = t + ROUNDER, whole = shifted - ROUNDER;
  return (Turns){whole, t - whole, -((Mask)shifted & 1)};
}

/* sin(πt), which rises where the nearest whole number is even. */
INLINE Interval sin_pi_of(Interval t) {
  Turns first = turns_of(t.lo), last = turns_of(t.hi);
  Real a = sin_pi_near(pick(first.is_odd, -first.rest, first.rest));
  Real b = sin_pi_near(pick(last.is_odd, -last.rest, last.rest));
  Interval y = meet(widened(least(a, b), most(a, b), ELEMENTARY_ERROR), between(-1, 1));
  Real extrema = last.whole - first.whole;
  Mask has_one = (Mask)(extrema > 0), has_both = (Mask)(extrema > 1) | ~(Mask)(magnitude(t) < FARTHEST_TURN);
  return (Interval){pick(has_both | (has_one & first.is_odd), all(-1), y.lo),
                    pick(has_both | (has_one & ~first.is_odd), all(1), y.hi)};
}

/* asin(y)/π for |y| ≤ 1, by the half angle: 3 ULPs more than the arctangent has. */
INLINE Real asin_pi_near(Real y) { return atan_near(y / (1 + root((1 - y) * (1 + y)))) * (2 / PI); }

/* The first number from t on whose sine of π times it is that of a number in `rising`, within ±1/2. */
INLINE Real first_with_sine(Real t, Interval rising) {
  Turns start = turns_of(t);
  Interval here = either(start.is_odd, negated(rising), rising);
  Real first = pick((Mask)(start.rest <= here.hi), start.whole + here.lo, (start.whole + 1) - here.hi);
  return pick((Mask)(absolute(t) < FARTHEST_TURN), most(below(first, ULP), t), t);
}

/* The numbers in t at which sin(πt) lies in y. */
INLINE Interval sin_pi_within(Interval y, Interval t) {
  Interval rising = widened(asin_pi_near(within(-1, 1, y.lo)), asin_pi_near(within(-1, 1, y.hi)), ELEMENTARY_ERROR);
  return (Interval){first_with_sine(t.lo, rising), -first_with_sine(-t.hi, negated(rising))};
}

/* Of x ≥ 0. The k-th power has at most k − 1 roundings. */
INLINE Interval whole_power_of(Interval x, int64_t exponent) {
  Interval y = between(1, 1), square = x;
  for (int64_t rest = exponent; rest; rest /= 2) {
    if (rest % 2) y = (Interval){y.lo * square.lo, y.hi * square.hi};
    square = (Interval){square.lo * square.lo, square.hi * square.hi};
  }
  return not_negative(widened(y.lo, y.hi, (double)(exponent + 1) * ULP));
}

/* Of x ≥ 0, with the limit at 0. */
INLINE Interval real_power_of(Interval x, Interval exponent) { return exp_of(product_of(exponent, log_of(x))); }

INLINE Interval square_root_of(Interval x) { return (Interval){below(root(x.lo), ULP), above(root(x.hi), ULP)}; }

#endif
