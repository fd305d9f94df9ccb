/* Small dense linear systems, one in each lane. */
#include "lanes.h"

/* The diagonal stays the pivot unless another entry's square is this many times its own: swaps are slow. */
#define PIVOT_PREFERENCE 64.0

/* Each lane chooses for itself. */
INLINE void bring_up_pivot(Complex *rows, Real *weights, int64_t size, int64_t width, int64_t k) {
  Complex *top = rows + k * width;
  Real best = PIVOT_PREFERENCE * weights[k] * squared(top[k]), where = all((double)k);
  for (int64_t i = k + 1; i < size; i++) {
    Real candidate = weights[i] * squared(rows[i * width + k]);
    where = pick((Mask)(candidate > best), all((double)i), where);
    best = larger(candidate, best);
  }
  if (!any((Mask)(where != (double)k))) return;
  EACH_LANE(l) {
    int64_t i = (int64_t)where[l];
    if (i == k) continue;
    Mask swaps = (Mask)(where == (double)i);
    Complex *other = rows + i * width;
    for (int64_t j = k; j < width; j++) {
      Complex a = top[j], b = other[j];
      top[j] = choose(swaps, b, a), other[j] = choose(swaps, a, b);
    }
    weights[i] = pick(swaps, weights[k], weights[i]);
    where = pick(swaps, all((double)k), where);
  }
}

void solve_rows(Complex *rows, Real *weights, int64_t size, int64_t width) {
  for (int64_t k = 0; k < size; k++) {
    bring_up_pivot(rows, weights, size, width, k);
    Complex *restrict top = rows + k * width;
    Complex inverse = reciprocal(top[k]);
    for (int64_t j = k + 1; j < width; j++) top[j] = times(top[j], inverse);
    int64_t i = k + 1;
    for (; i + 1 < size; i += 2) { /* two rows share each load of the pivot's row */
      Complex *restrict first = rows + i * width, *restrict second = first + width;
      Complex a = first[k], b = second[k];
      for (int64_t j = k + 1; j < width; j++) {
        Complex entry = top[j];
        first[j] = minus_product(first[j], a, entry), second[j] = minus_product(second[j], b, entry);
      }
    }
    if (i < size) {
      Complex *restrict last = rows + i * width;
      Complex a = last[k];
      for (int64_t j = k + 1; j < width; j++) last[j] = minus_product(last[j], a, top[j]);
    }
  }
  for (int64_t k = size - 1; k > 0; k--)
    for (int64_t j = size; j < width; j++) {
      Complex known = rows[k * width + j];
      for (int64_t i = 0; i < k; i++)
        rows[i * width + j] = minus_product(rows[i * width + j], rows[i * width + k], known);
    }
}
