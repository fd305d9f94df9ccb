/* Straight-line programs. `programs.py` writes them, and says what the instructions mean. */
#ifndef POLYSOLVE_PROGRAM_H
#define POLYSOLVE_PROGRAM_H

#include "double_double.h"

enum { PRODUCTS, DOT, REAL_ROWS, COMPLEX_ROWS, RECIPROCALS };
enum { ZERO_NODE, ONE_NODE, FIRST_INPUT };
enum { MAX_ROWS = 4 }; /* eight sums, which fill half of the sixteen registers */

typedef struct {
  int64_t inputs, nodes, length, output_count;
  const int32_t *code, *outputs;
  const double *high, *low; /* the coefficients, as double-doubles */
} Program;

/* What is known of a node while the inputs range over discs: a bound on its modulus, and on its distance from
   the value that was computed at the centres. Both must still be raised by UPWARD. */
typedef struct {
  Real size, error;
} Bound;

/* Each of these is over twice what a complex product or sum can lose, relative to its operands. */
#define DOUBLE_UNIT 0x1p-50
#define PRECISE_UNIT 0x1p-100
/* Above all that underflow can lose in one operation, or in a modulus; and its square does not underflow. */
#define TINY 0x1p-480
/* A bound is itself computed in doubles, from up to 2^30 sums and products of positive numbers. */
#define UPWARD (1 + 0x1p-20)

INLINE Real modulus(Complex a) { return root(squared(a)) + TINY; }
INLINE Real rough_modulus(Complex a) { return absolute(a.re) + absolute(a.im); } /* up to √2 times that */
INLINE Real above(Real bound) { return UPWARD * bound + TINY; }

/* Each fills a table of `nodes` entries, whose inputs the caller has set. Only `run` computes reciprocals:
   in the others they are not numbers. */
void run(const Program *program, Complex *table);
void run_precisely(const Program *program, Precise *table);
void run_bounds(const Program *program, Bound *table, double unit);

#endif
