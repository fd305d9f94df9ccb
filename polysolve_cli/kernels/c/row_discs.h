/* The roots of a row, with a row in each lane: told apart, and put in the order in which they are listed. */
#ifndef POLYSOLVE_ROW_DISCS_H
#define POLYSOLVE_ROW_DISCS_H

#include "row_columns.h"

/* One root in each lane. It lies within its radii of centre + low. */
typedef struct {
  Complex *centre, *low;
  Real *radii;
  Mask is_root, is_real, is_sharp, rank;
} Disc;

/* Parts that round to the same double count as equal, so that the order is that of the printed numbers. */
INLINE void compare_parts(Real gap, Real low_gap, Real reach, Mask *is_apart, Mask *is_later) {
  Mask differs = (Mask)(gap != 0) & (Mask)(absolute(gap + low_gap) > reach + DOUBLE_UNIT * absolute(low_gap));
  *is_later |= ~*is_apart & differs & (Mask)(gap > 0);
  *is_apart |= differs;
}

/* Raises the rank of the later one: real roots come first, and then the first part that differs decides.
   Returns the lanes in which the two are apart. */
static Mask compare(Disc *a, Disc *b, int64_t n) {
  Mask is_apart = {0}, is_later = {0};
  for (int64_t j = 0; j < n && any(~is_apart); j++) {
    Real reach = UPWARD * (a->radii[j] + b->radii[j]);
    Complex gap = minus(a->centre[j], b->centre[j]), low_gap = minus(a->low[j], b->low[j]);
    compare_parts(gap.re, low_gap.re, reach, &is_apart, &is_later);
    compare_parts(gap.im, low_gap.im, reach, &is_apart, &is_later);
  }
  Mask differs = a->is_real ^ b->is_real;
  is_later = (differs & b->is_real) | (~differs & is_later);
  a->rank -= is_later, b->rank -= ~is_later;
  return is_apart;
}

/* Returns the lanes whose ranks are all different, as they are just if their squares have the largest sum.
   Parts that overlap in a chain can spoil that. */
static Mask keep_ranks_different(Disc *discs, int64_t roots) {
  Mask excess = {0};
  for (int64_t i = 0; i < roots; i++) excess += discs[i].rank * discs[i].rank - i * i;
  Mask is_whole = excess == 0;
  for (int64_t i = 0; i < roots; i++) discs[i].rank = (is_whole & discs[i].rank) | (~is_whole & i);
  return is_whole;
}

/* A part that may be zero is printed as zero, as it is for a single system. */
INLINE Complex printed(Complex z, Real radius) {
  return (Complex){pick((Mask)(absolute(z.re) > radius), z.re, all(0)), pick((Mask)(absolute(z.im) > radius), z.im, all(0))};
}

#endif
