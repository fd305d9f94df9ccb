/* What the kernels that have a row in each lane pass to each other. `row_programs.py` describes it. */
#ifndef POLYSOLVE_ROW_COLUMNS_H
#define POLYSOLVE_ROW_COLUMNS_H

#include "program.h"

typedef struct {
  double *centres, *radii, *lows; /* the last two may be null */
} Balls;

/* A complex number takes two columns. */
INLINE Complex from_complex_column(const double *columns, int64_t k, int64_t first, int64_t count) {
  return (Complex){from_column(columns, 2 * k, first, count), from_column(columns, 2 * k + 1, first, count)};
}

INLINE void to_complex_column(double *columns, int64_t k, int64_t first, int64_t count, Complex z) {
  to_column(columns, 2 * k, first, count, z.re), to_column(columns, 2 * k + 1, first, count, z.im);
}

INLINE void keep_where(uint8_t *flags, Mask holds) { EACH_LANE(l) flags[l] &= holds[l] != 0; }

#endif
