/* Numbers as unevaluated sums of two doubles. With u = 2^−53, a sum is off by at most 4u²(|a| + |b|) and a
   product by 8u²|a||b|, underflow aside. Overflow gives NaN. */
#ifndef POLYSOLVE_DOUBLE_DOUBLE_H
#define POLYSOLVE_DOUBLE_DOUBLE_H

#include "lanes.h"

typedef struct {
  Real high, low;
} Pair;
typedef struct {
  Pair re, im;
} Precise;

/* Knuth's. */
INLINE Pair exact_sum(Real a, Real b) {
  Real sum = a + b, part = sum - a;
  return (Pair){sum, (a - (sum - part)) + (b - part)};
}

INLINE Pair exact_product(Real a, Real b) {
  Real product = a * b;
#if HAS_FUSED
  return (Pair){product, fused(a, b, -product)};
#else /* Dekker's: halves of 26 bits multiply exactly */
  Real big_a = 134217729.0 * a, a1 = big_a - (big_a - a), a2 = a - a1;
  Real big_b = 134217729.0 * b, b1 = big_b - (big_b - b), b2 = b - b1;
  return (Pair){product, ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2};
#endif
}

INLINE Pair pair_sum(Pair a, Pair b) {
  Pair sum = exact_sum(a.high, b.high);
  return exact_sum(sum.high, sum.low + (a.low + b.low));
}

INLINE Pair pair_product(Pair a, Pair b) {
  Pair product = exact_product(a.high, b.high);
  Real low = product.low + fused(a.high, b.low, a.low * b.high), high = product.high + low;
  return (Pair){high, low - (high - product.high)};
}

INLINE Pair negated(Pair a) { return (Pair){-a.high, -a.low}; }
INLINE Precise joined(Complex high, Complex low) { return (Precise){{high.re, low.re}, {high.im, low.im}}; }
INLINE Complex high_part(Precise a) { return (Complex){a.re.high, a.im.high}; }
INLINE Complex low_part(Precise a) { return (Complex){a.re.low, a.im.low}; }
INLINE Precise precise_sum(Precise a, Precise b) {
  return (Precise){pair_sum(a.re, b.re), pair_sum(a.im, b.im)};
}
INLINE Precise precise_scaled(Pair by, Precise a) {
  return (Precise){pair_product(by, a.re), pair_product(by, a.im)};
}
INLINE Precise precise_product(Precise a, Precise b) {
  return (Precise){pair_sum(pair_product(a.re, b.re), negated(pair_product(a.im, b.im))),
                   pair_sum(pair_product(a.re, b.im), pair_product(a.im, b.re))};
}

#endif
