/* Arithmetic on one point in each lane of a vector. No lane's result depends on another's, so a point comes
   out the same whatever it shares a call with. The compiler must not fuse products: `fused` says where. */
#ifndef POLYSOLVE_LANES_H
#define POLYSOLVE_LANES_H

#include "kernel.h"

#if defined(__AVX2__)
#include <immintrin.h>
#endif

typedef double Real __attribute__((vector_size(8 * LANES)));
typedef int64_t Mask __attribute__((vector_size(8 * LANES)));
typedef uint64_t Bits __attribute__((vector_size(8 * LANES)));
typedef struct {
  Real re, im;
} Complex;
typedef struct {
  double re, im;
} Scalar; /* NumPy's complex128 */

#define EACH_LANE(lane) for (int lane = 0; lane < LANES; lane++)

/* Subtracting zero is exact even for −0, so this is a plain broadcast. */
INLINE Real all(double value) { return value - (Real){0}; }

/* a·b + c, with one rounding if HAS_FUSED. */
#if defined(__AVX512F__)
#define HAS_FUSED 1
INLINE Real fused(Real a, Real b, Real c) { return _mm512_fmadd_pd(a, b, c); }
#elif defined(__AVX2__)
#define HAS_FUSED 1
INLINE Real fused(Real a, Real b, Real c) { return _mm256_fmadd_pd(a, b, c); }
#elif defined(__aarch64__)
#define HAS_FUSED 1
INLINE Real fused(Real a, Real b, Real c) {
  return (Real){__builtin_fma(a[0], b[0], c[0]), __builtin_fma(a[1], b[1], c[1])};
}
#else
#define HAS_FUSED 0
INLINE Real fused(Real a, Real b, Real c) { return a * b + c; }
#endif

INLINE Real root(Real a) {
  EACH_LANE(l) a[l] = __builtin_sqrt(a[l]);
  return a;
}

INLINE int any(Mask mask) {
#if defined(__AVX512F__)
  return _mm512_movepi64_mask((__m512i)mask);
#elif defined(__AVX2__)
  return _mm256_movemask_pd((__m256d)mask);
#else
  int64_t found = 0;
  EACH_LANE(l) found |= mask[l];
  return found != 0;
#endif
}

INLINE Real pick(Mask mask, Real yes, Real no) { return (Real)((mask & (Mask)yes) | (~mask & (Mask)no)); }
INLINE Real larger(Real a, Real b) { return pick((Mask)(a > b), a, b); }
INLINE Real absolute(Real a) { return (Real)((Mask)a & INT64_MAX); }

INLINE Complex spread(Scalar z) { return (Complex){all(z.re), all(z.im)}; }
INLINE Scalar in_lane(Complex z, int lane) { return (Scalar){z.re[lane], z.im[lane]}; }
INLINE void put_lane(Complex *z, int lane, Scalar value) { z->re[lane] = value.re, z->im[lane] = value.im; }
INLINE Complex zero(void) { return (Complex){all(0), all(0)}; }
INLINE Complex one(void) { return (Complex){all(1), all(0)}; }
INLINE Complex choose(Mask mask, Complex yes, Complex no) {
  return (Complex){pick(mask, yes.re, no.re), pick(mask, yes.im, no.im)};
}
INLINE Complex plus(Complex a, Complex b) { return (Complex){a.re + b.re, a.im + b.im}; }
INLINE Complex minus(Complex a, Complex b) { return (Complex){a.re - b.re, a.im - b.im}; }
INLINE Complex scaled(Real by, Complex a) { return (Complex){by * a.re, by * a.im}; }
INLINE Complex conjugate(Complex a) { return (Complex){a.re, -a.im}; }
INLINE Complex times(Complex a, Complex b) {
  return (Complex){fused(a.re, b.re, -(a.im * b.im)), fused(a.re, b.im, a.im * b.re)};
}
INLINE Complex plus_scaled(Complex sum, Real by, Complex a) {
  return (Complex){fused(by, a.re, sum.re), fused(by, a.im, sum.im)};
}
INLINE Complex plus_product(Complex sum, Complex a, Complex b) {
  return (Complex){fused(-a.im, b.im, fused(a.re, b.re, sum.re)),
                   fused(a.im, b.re, fused(a.re, b.im, sum.im))};
}
INLINE Complex minus_product(Complex sum, Complex a, Complex b) {
  return (Complex){fused(a.im, b.im, fused(-a.re, b.re, sum.re)),
                   fused(-a.im, b.re, fused(-a.re, b.im, sum.im))};
}
INLINE Real squared(Complex a) { return fused(a.re, a.re, a.im * a.im); }
INLINE Complex reciprocal(Complex a) { return scaled(1 / squared(a), conjugate(a)); }

/* Rows `first` onward of a (count, size) array, one in each lane. Past the end the last row is repeated. */
INLINE void gather(Complex *into, const Scalar *rows, int64_t first, int64_t count, int64_t size) {
  EACH_LANE(l) {
    const Scalar *row = rows + (first + l < count ? first + l : count - 1) * size;
    for (int64_t j = 0; j < size; j++) put_lane(into + j, l, row[j]);
  }
}

INLINE void scatter(Scalar *rows, const Complex *from, int64_t first, int64_t count, int64_t size) {
  for (int l = 0; l < LANES && first + l < count; l++)
    for (int64_t j = 0; j < size; j++) rows[(first + l) * size + j] = in_lane(from[j], l);
}

/* A column of a table has an entry for each row, and whole vectors of them. It need not be aligned. */
INLINE Real from_column(const double *table, int64_t column, int64_t first, int64_t count) {
  Real value;
  memcpy(&value, table + column * count + first, sizeof value);
  return value;
}

INLINE void to_column(double *table, int64_t column, int64_t first, int64_t count, Real value) {
  memcpy(table + column * count + first, &value, sizeof value);
}

/* Scratch space is Python's. Each kernel runs its own layout on a null base to say how much it needs. */
typedef struct {
  Complex *base;
  int64_t used;
} Scratch;

INLINE void *take(Scratch *scratch, int64_t complexes) {
  scratch->used += complexes;
  return scratch->base ? scratch->base + scratch->used - complexes : 0;
}

/* Gauss's elimination on `size` rows of `width` entries. The columns past `size` become the solutions.
   `weights` holds a positive number for each row, such as 1 / its squared norm, for comparing pivots. */
void solve_rows(Complex *rows, Real *weights, int64_t size, int64_t width);

#endif
