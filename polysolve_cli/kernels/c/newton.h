/* The steps of Newton's method and Krawczyk's test on a square system. `certify/krawczyk.py` has the
   mathematics. The values may be taken in double-doubles, since they cancel; the Jacobian is in doubles. */
#ifndef POLYSOLVE_NEWTON_H
#define POLYSOLVE_NEWTON_H

#include "program.h"

#define SHARED static __attribute__((unused))

#define CORNER 1.5   /* the corners of the square around a disc are √2 of its radii out */
#define INFLATIONS 4 /* an X that is too small in some coordinate is widened beyond what came out */
#define SMALLEST_COORDINATE 0x1p-400 /* that sets a scale: the square of its inverse must not overflow */

/* A program's last inputs may be constants, in discs. Each point names the row of them that it has. */
typedef struct {
  int64_t count;
  const Scalar *highs, *lows;
  const double *radii;
  const int32_t *owners;
} Constants;

typedef struct {
  int64_t unknowns;
  const Constants *constants;
  const Program *values; /* F */
  const Program *both;   /* F, then J row by row */
  Complex *table, *rows;
  Precise *precise_table;
  Bound *bounds;
  Real *weights;
  Complex *high, *low; /* the point, and then the constants */
  Real *spread;        /* the constants' radii, at the same places */
  int64_t settled;     /* so many last inputs are in `table` and `bounds` already, for doubles alone */
} Workspace;

SHARED Workspace lay_out(Scratch *scratch, const Program *values, const Program *both,
                         const Constants *constants) {
  int64_t inputs = values->inputs, n = inputs - constants->count;
  Workspace w = {.unknowns = n, .constants = constants, .values = values, .both = both};
  w.table = take(scratch, both->nodes), w.rows = take(scratch, 2 * n * n);
  w.precise_table = take(scratch, 2 * values->nodes);
  w.bounds = take(scratch, both->nodes > values->nodes ? both->nodes : values->nodes);
  w.weights = take(scratch, n), w.high = take(scratch, inputs), w.low = take(scratch, inputs);
  w.spread = take(scratch, inputs);
  return w;
}

SHARED void run_at_high(const Workspace *w) {
  memcpy(w->table + FIRST_INPUT, w->high, (size_t)(w->both->inputs - w->settled) * sizeof(Complex));
  run(w->both, w->table);
}

SHARED void run_at_point(const Workspace *w) {
  for (int64_t j = 0; j < w->values->inputs; j++)
    w->precise_table[FIRST_INPUT + j] = joined(w->high[j], w->low[j]);
  run_precisely(w->values, w->precise_table);
}

/* Copies J into `rows`, and the factor by which each was scaled into the column after it. A row is divided by
   its size in the unknowns' logarithms, so that the pivots suit coordinates of very different sizes (Skeel). */
SHARED void load_jacobian(const Workspace *w, int64_t n, int64_t width) {
  const int32_t *partials = w->both->outputs + n;
  for (int64_t j = 0; j < n; j++) {
    Real size = rough_modulus(w->high[j]);
    w->weights[j] = pick((Mask)(size > SMALLEST_COORDINATE), size, all(1));
  }
  for (int64_t i = 0; i < n; i++) {
    Real size = all(0);
    for (int64_t j = 0; j < n; j++) size += rough_modulus(w->table[partials[i * n + j]]) * w->weights[j];
    size = 1 / size;
    for (int64_t j = 0; j < n; j++) w->rows[i * width + j] = scaled(size, w->table[partials[i * n + j]]);
    w->rows[i * width + n] = (Complex){size, all(0)};
  }
  for (int64_t i = 0; i < n; i++) w->weights[i] = all(1);
}

/* Moves the lanes that are `moving`, and returns those whose step was finite and over `converged`. */
SHARED Mask newton_step(const Workspace *w, int is_precise, Mask moving, double converged) {
  int64_t n = w->unknowns;
  run_at_high(w);
  if (is_precise) run_at_point(w);
  load_jacobian(w, n, n + 1);
  for (int64_t i = 0; i < n; i++) {
    Complex *right = w->rows + i * (n + 1) + n;
    *right = scaled(right->re, is_precise ? high_part(w->precise_table[w->values->outputs[i]])
                                          : w->table[w->both->outputs[i]]);
  }
  solve_rows(w->rows, w->weights, n, n + 1);
  Real length = all(0), size = all(1);
  for (int64_t j = 0; j < n; j++) length += squared(w->rows[j * (n + 1) + n]), size += squared(w->high[j]);
  moving &= (Mask)(length < __builtin_inf());
  for (int64_t j = 0; j < n; j++) {
    Complex step = scaled(all(-1), w->rows[j * (n + 1) + n]);
    Precise next = precise_sum(joined(w->high[j], w->low[j]), joined(step, zero()));
    w->high[j] = choose(moving, high_part(next), w->high[j]);
    if (is_precise) w->low[j] = choose(moving, low_part(next), w->low[j]);
  }
  return moving & (Mask)(length > converged * converged * size);
}

/* Discs that hold a program's outputs while the unknowns are within `reach` of high + low. With `lows` the
   centres keep their low parts, which otherwise widen the discs. */
SHARED void enclose_outputs(const Workspace *w, int is_precise, const Real *reach, Complex *centres,
                            Complex *lows, Real *radii) {
  const Program *program = is_precise ? w->values : w->both;
  for (int64_t j = 0; j < program->inputs - w->settled; j++) {
    Real low = modulus(w->low[j]), radius = j < w->unknowns ? reach[j] : w->spread[j];
    w->bounds[FIRST_INPUT + j] = (Bound){modulus(w->high[j]) + low + radius, is_precise ? radius : radius + low};
  }
  run_bounds(program, w->bounds, is_precise ? PRECISE_UNIT : DOUBLE_UNIT);
  for (int64_t k = 0; k < program->output_count; k++) {
    int32_t node = program->outputs[k];
    centres[k] = is_precise ? high_part(w->precise_table[node]) : w->table[node];
    Complex low = is_precise ? low_part(w->precise_table[node]) : zero();
    radii[k] = above(w->bounds[node].error + (is_precise && !lows ? modulus(low) : all(0)));
    if (lows) lows[k] = low;
  }
}

/* Y, an approximate inverse of J, lies in the right half of `rows`. */
SHARED void invert_jacobian(const Workspace *w, int64_t n) {
  load_jacobian(w, n, 2 * n);
  for (int64_t i = 0; i < n; i++) {
    Complex *right = w->rows + i * 2 * n + n, factor = right[0];
    for (int64_t j = 0; j < n; j++) right[j] = i == j ? factor : zero();
  }
  solve_rows(w->rows, w->weights, n, 2 * n);
}

/* Krawczyk's operator at one point z, in the making. */
typedef struct {
  Complex *centres, *step;          /* discs of F and J; Y·F(z), as computed */
  Real *radii, *spill;              /* the discs' radii; a number for each equation */
  Real *sizes;                      /* of Y's entries */
  Real *step_error, *reach, *inner; /* the radii of the step, of X, and of K around z − step */
} Operator;

/* What a sum of n products loses, relative to the sum of their sizes. */
INLINE double product_units(int64_t n) { return (2 + 0.5 * (double)n) * DOUBLE_UNIT; }

SHARED void enclose_step(const Workspace *w, const Operator *k, int64_t n, int is_precise) {
  double unit = is_precise ? PRECISE_UNIT : DOUBLE_UNIT;
  for (int64_t j = 0; j < n; j++) k->reach[j] = all(0);
  Workspace of_values = *w;
  of_values.both = w->values; /* whose nodes are the first of the other's */
  enclose_outputs(&of_values, is_precise, k->reach, k->centres, 0, k->radii);
  for (int64_t j = 0; j < n; j++) k->spill[j] = k->radii[j] + product_units(n) * modulus(k->centres[j]);
  for (int64_t i = 0; i < n; i++) {
    const Complex *inverse = w->rows + i * 2 * n + n;
    k->step[i] = zero(), k->step_error[i] = all(0);
    for (int64_t j = 0; j < n; j++) {
      k->sizes[i * n + j] = modulus(inverse[j]);
      k->step[i] = plus_product(k->step[i], inverse[j], k->centres[j]);
      k->step_error[i] += k->sizes[i * n + j] * k->spill[j];
    }
    k->step_error[i] += unit * (modulus(w->high[i]) + modulus(k->step[i])); /* of taking the step */
  }
}

/* Adds (I − Y·J(X))·(X − z) to the step's radii. Returns the lanes in which K's squares lie inside X. */
SHARED Mask enclose_image(const Workspace *w, const Operator *k, int64_t n) {
  enclose_outputs(w, 0, k->reach, k->centres, 0, k->radii);
  const Complex *jacobian = k->centres + n;
  for (int64_t e = 0; e < n; e++) { /* what J(X)'s radii and the rounding of Y·J add to an equation */
    k->spill[e] = all(0);
    for (int64_t j = 0; j < n; j++)
      k->spill[e] +=
          (k->radii[n + e * n + j] + product_units(n) * modulus(jacobian[e * n + j])) * k->reach[j];
  }
  Mask is_inside = ~(Mask){0};
  for (int64_t i = 0; i < n; i++) {
    const Complex *inverse = w->rows + i * 2 * n + n;
    Real radius = k->step_error[i];
    for (int64_t j = 0; j < n; j++) {
      Complex entry = zero();
      for (int64_t e = 0; e < n; e++) entry = plus_product(entry, inverse[e], jacobian[e * n + j]);
      radius +=
          modulus(i == j ? minus(entry, one()) : entry) * k->reach[j] + k->sizes[i * n + j] * k->spill[j];
    }
    k->inner[i] = above(radius);
    is_inside &= (Mask)(above(modulus(k->step[i]) + k->step_error[i] + CORNER * k->inner[i]) < k->reach[i]);
  }
  return is_inside;
}

SHARED Operator lay_out_operator(Scratch *scratch, int64_t n) {
  Operator k;
  k.centres = take(scratch, n + n * n), k.radii = take(scratch, n + n * n), k.sizes = take(scratch, n * n);
  k.step = take(scratch, n), k.spill = take(scratch, n), k.step_error = take(scratch, n);
  k.reach = take(scratch, n), k.inner = take(scratch, n);
  return k;
}

/* The test around the workspace's point, which becomes the centre of K. Unless it `is_precise`, F is taken in
   doubles, and the high part alone will do as that centre. X has at least the radii `least`, if any.
   Where K is not inside X, its radii are infinite. */
SHARED void test_point(const Workspace *w, const Operator *k, int is_precise, const Real *least) {
  int64_t n = w->unknowns;
  run_at_high(w);
  if (is_precise) run_at_point(w);
  invert_jacobian(w, n), enclose_step(w, k, n, is_precise);
  /* Any radii are sound. These leave room for the step, for rounding K's centre to 128 bits, and in a
     coordinate that is zero for the rounding in the others. */
  Real scale = all(1);
  for (int64_t j = 0; j < n; j++) scale = larger(scale, modulus(w->high[j]));
  for (int64_t j = 0; j < n; j++) {
    Real room = pick((Mask)(rough_modulus(w->high[j]) == 0), 0x1p-100 * scale, 0x1p-80 * modulus(w->high[j]));
    k->reach[j] = 4 * (modulus(k->step[j]) + k->step_error[j]) + room;
    if (least) k->reach[j] += least[j];
  }
  Mask is_inside = enclose_image(w, k, n);
  for (int round = 1; round < INFLATIONS && any(~is_inside); round++) {
    for (int64_t j = 0; j < n; j++)
      k->reach[j] = pick(is_inside, k->reach[j], larger(k->reach[j], 4 * k->inner[j]));
    is_inside = enclose_image(w, k, n);
  }
  for (int64_t j = 0; j < n; j++) {
    Precise moved = precise_sum(joined(w->high[j], w->low[j]), joined(scaled(all(-1), k->step[j]), zero()));
    w->high[j] = high_part(moved), w->low[j] = low_part(moved);
    k->inner[j] = pick(is_inside, k->inner[j], all(__builtin_inf()));
  }
}

#endif
