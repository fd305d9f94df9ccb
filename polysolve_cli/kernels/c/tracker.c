/* Follows paths of H(x, s) = 0 from s = 1 down to 0, one in each lane: Hermite's cubic, then two Newton
   steps. `tracker.py` describes the kinds of homotopy. In each projective factor the chart moves with the
   point. */
#include "program.h"

typedef struct {
  int64_t equations, groups;
  const int32_t *group_ends;
  const Program *program;   /* for each equation: its partial derivatives, and what its kind adds */
  const Program *residuals; /* if not null: each F, then each G, to be taken in double-doubles */
  const Scalar *weights;    /* a linear homotopy's (equations, 4); a polyhedral homotopy's coefficients */
  int64_t terms;            /* of a polyhedral homotopy, or 0 */
  int64_t constants;        /* the last inputs, of which each path names its row */
  int64_t is_timed;         /* s is the input after the point, and the program gives H itself */
  int64_t poles;            /* the program's last outputs, which are the inverses of denominators */
} Homotopy;

typedef struct {
  double tolerance; /* the size that the first Newton step should have */
  double floor;     /* a coordinate's step is measured beside its own size plus this */
  double noise;  /* a Newton step this small needs no contraction; an end is regular only if it gets there */
  double cutoff; /* a path is given up below this s */
  int64_t steps; /* or after so many */
  int64_t is_rough; /* an end is not polished, and need not get within the noise */
} Options;

#define SLACK 5.0 /* a step fails when it is this many times too rough */
#define POLISH 1e-4 /* an end is polished until its steps are this share of the noise, or for so many */
#define POLISHING_STEPS 3
#define FIRST_STEP 0.05
#define FIRST_TIMED_STEPS 4 /* its start is often near its end, and nothing is singular there */
#define SHORTEST_STEP 1e-13 /* beside s */
#define GROWTH 2.5
#define RETREAT 0.4

typedef struct {
  const Homotopy *homotopy;
  const Options *options;
  int64_t size; /* coordinates */
  Complex *table, *rows;
  Precise *precise_table;
  Real *weights, *scales, *powers;
  Complex *point, *tangent, *old_point, *old_tangent, *trial, *trial_tangent, *inverses;
} Tracker;

/* To about 1e-11, for arguments up to 700; far below zero it stays clear of underflow. */
INLINE Real exponential(Real x) {
  const double shifter = 0x1.8p52, log2 = 0.6931471805599453;
  x = larger(x, all(-200));
  Real shifted = fused(x, all(1 / log2), all(shifter)), rest = fused(shifted - shifter, all(-log2), x);
  Real sum = all(1);
  for (int k = 9; k > 0; k--) sum = fused(rest * (1.0 / k), sum, all(1));
  return sum * (Real)((((Mask)shifted + 1023) & 2047) << 52);
}

/* A term's coefficient is multiplied by exp(power·(1 − exp(span·s))). The inputs after the point are these
   products, and then their logarithmic derivatives. */
static void set_polyhedral_time(const Tracker *t, Real s) {
  int64_t terms = t->homotopy->terms;
  Complex *inputs = t->table + FIRST_INPUT + t->size;
  Real span = t->powers[terms], growth = exponential(span * s);
  for (int64_t k = 0; k < terms; k++) {
    inputs[k] = scaled(exponential(t->powers[k] * (1 - growth)), spread(t->homotopy->weights[k]));
    inputs[terms + k] = (Complex){-span * growth * t->powers[k], all(0)};
  }
}

/* Row i becomes the gradient, the value and the derivative in s of (α·F + β·G) / α. */
INLINE void load_linear(const Tracker *t, int64_t i, Real s) {
  const Homotopy *h = t->homotopy;
  int64_t m = t->size;
  const int32_t *of_f = h->program->outputs + i * 2 * (m + 1), *of_g = of_f + m + 1;
  const Scalar *ends = h->weights + 4 * i;
  Complex *row = t->rows + i * (m + 2);
  Complex d_alpha = minus(spread(ends[0]), spread(ends[1])), d_beta = minus(spread(ends[2]), spread(ends[3]));
  Complex alpha = plus_scaled(spread(ends[1]), s, d_alpha);
  alpha.re += 0x1p-100; /* a start system has α = 0 */
  Complex inverse = reciprocal(alpha), ratio = times(plus_scaled(spread(ends[3]), s, d_beta), inverse);
  for (int64_t j = 0; j <= m; j++)
    row[j] =
        of_g[j] == ZERO_NODE ? t->table[of_f[j]] : plus_product(t->table[of_f[j]], ratio, t->table[of_g[j]]);
  row[m + 1] = times(inverse, plus_product(times(d_alpha, t->table[of_f[m]]), d_beta, t->table[of_g[m]]));
  if (h->residuals) {
    Precise f = t->precise_table[h->residuals->outputs[i]];
    Precise g = t->precise_table[h->residuals->outputs[h->equations + i]];
    row[m] = high_part(precise_sum(f, precise_product(joined(ratio, zero()), g)));
  }
}

/* One Newton step on `trial`, at right angles to it. Leaves −dx/ds in `trial_tangent`; returns the step's
 * size. */
static Real correct(const Tracker *t, Real s) {
  const Homotopy *h = t->homotopy;
  int64_t m = t->size, width = m + 2;
  Complex *x = t->trial;
  memcpy(t->table + FIRST_INPUT, x, (size_t)m * sizeof(Complex));
  if (h->is_timed) t->table[FIRST_INPUT + m] = (Complex){s, all(0)};
  run(h->program, t->table);
  if (h->residuals) {
    for (int64_t j = 0; j < m; j++) t->precise_table[FIRST_INPUT + j] = joined(x[j], zero());
    run_precisely(h->residuals, t->precise_table);
  }
  for (int64_t j = 0; j < m; j++)
    t->scales[j] = h->terms ? all(1) : squared(x[j]) + t->options->floor * t->options->floor;
  for (int64_t i = 0; i < h->equations; i++) {
    Complex *row = t->rows + i * width;
    if (h->terms || h->is_timed)
      for (int64_t j = 0; j < width; j++) row[j] = t->table[h->program->outputs[i * width + j]];
    else
      load_linear(t, i, s);
    Real norm = all(0);
    for (int64_t j = 0; j < m; j++) norm += squared(row[j]) * t->scales[j];
    t->weights[i] = 1 / norm;
  }
  for (int64_t g = 0, start = 0; g < h->groups; start = h->group_ends[g++]) {
    Complex *row = t->rows + (h->equations + g) * width;
    for (int64_t j = 0; j < width; j++)
      row[j] = start <= j && j < h->group_ends[g] ? conjugate(x[j]) : zero();
    t->weights[h->equations + g] = all(1);
  }
  solve_rows(t->rows, t->weights, m, width);
  Real length = all(0);
  for (int64_t j = 0; j < m; j++) {
    Complex step = t->rows[j * width + m], tangent = t->rows[j * width + m + 1];
    length += squared(step) / t->scales[j];
    if (h->terms) step = times(step, x[j]), tangent = times(tangent, x[j]); /* its unknowns are logarithms */
    x[j] = minus(x[j], step), t->trial_tangent[j] = tangent;
  }
  return root(length / (double)m);
}

/* The most that a denominator has changed, beside its size, between the last two evaluations. Near a pole that
   is the measure of a step, however small it is beside the coordinates. */
static Real change_of_poles(const Tracker *t) {
  const Program *program = t->homotopy->program;
  const int32_t *outputs = program->outputs + program->output_count - t->homotopy->poles;
  Real most = all(0);
  for (int64_t k = 0; k < t->homotopy->poles; k++) {
    Complex inverse = t->table[outputs[k]];
    most = larger(most, squared(minus(inverse, t->inverses[k])) / squared(inverse));
    t->inverses[k] = inverse;
  }
  return root(most);
}

/* Hermite's cubic through the last two points, which are `back` apart; a straight line where that is 0. */
static void predict(const Tracker *t, Real step, Real back) {
  const Homotopy *h = t->homotopy;
  Real ratio = pick((Mask)(back > 0), step / back, all(0));
  for (int64_t start = 0, g = 0, end; start < t->size; start = end, g++) {
    end = h->groups ? h->group_ends[g] : t->size;
    Complex height = h->groups ? zero() : one(), drift = zero(); /* of the old point, in the new chart */
    Real norm = all(h->groups ? 0 : 1);
    for (int64_t j = start; h->groups && j < end; j++) {
      norm += squared(t->point[j]);
      height = plus_product(height, conjugate(t->point[j]), t->old_point[j]);
      drift = plus_product(drift, conjugate(t->point[j]), t->old_tangent[j]);
    }
    Complex by = scaled(norm, reciprocal(height));
    drift = scaled(1 / norm, drift);
    for (int64_t j = start; j < end; j++) {
      Complex old = times(t->old_point[j], by), gap = minus(old, t->point[j]);
      Complex before = scaled(back, times(minus_product(t->old_tangent[j], old, drift), by));
      Complex now = scaled(back, t->tangent[j]), third = plus_scaled(plus(now, before), all(2), gap);
      Complex second = plus(third, plus(gap, now));
      Complex line = plus_scaled(t->point[j], step, t->tangent[j]);
      t->trial[j] = plus_scaled(line, ratio * ratio, plus_scaled(second, ratio, third));
    }
  }
}

/* The largest coordinate of each group gets modulus 1, so that its powers neither overflow nor underflow. */
static void accept(const Tracker *t, Mask is_good) {
  const Homotopy *h = t->homotopy;
  for (int64_t start = 0, g = 0, end; start < t->size; start = end, g++) {
    end = h->groups ? h->group_ends[g] : t->size;
    Real norm = all(h->groups ? 0 : 1);
    for (int64_t j = start; h->groups && j < end; j++) norm = larger(norm, squared(t->trial[j]));
    norm = 1 / root(norm);
    for (int64_t j = start; j < end; j++) {
      t->old_point[j] = choose(is_good, t->point[j], t->old_point[j]);
      t->old_tangent[j] = choose(is_good, t->tangent[j], t->old_tangent[j]);
      t->point[j] = choose(is_good, scaled(norm, t->trial[j]), t->point[j]);
      t->tangent[j] = choose(is_good, scaled(norm, t->trial_tangent[j]), t->tangent[j]);
    }
  }
}

static double first_step(const Tracker *t, int lane) {
  double speed = 0;
  for (int64_t j = 0; j < t->size; j++) {
    Real scale = t->homotopy->terms ? squared(t->point[j]) : t->scales[j];
    speed += (squared(t->tangent[j]) / scale)[lane];
  }
  double step = t->options->tolerance / __builtin_sqrt(speed / (double)t->size);
  if (t->homotopy->is_timed) return step < 1 ? FIRST_TIMED_STEPS * step : 1;
  return step < FIRST_STEP ? step : FIRST_STEP;
}

/* Moves each of (count, size) points, scaled as by `accept`, from its s in `clocks` as far as it gets.
   There s becomes 0 only for a path that ends at a regular point. `powers` is (count, terms + 1), with the
   span last, and `owners` has each path's row of `constants`; `steps` gets each path's steps, and `errors` the size of
   its last Newton step. */
EXPORT int64_t track(Complex *space, const Homotopy *h, const Options *options, int64_t count, Scalar *points,
                     double *clocks, const double *powers, const Scalar *constants, const int32_t *owners,
                     int64_t *steps, double *errors) {
  Scratch scratch = {space, 0};
  int64_t m = h->equations + h->groups;
  Tracker t = {.homotopy = h, .options = options, .size = m};
  t.table = take(&scratch, h->program->nodes), t.rows = take(&scratch, m * (m + 2));
  t.weights = take(&scratch, m), t.scales = take(&scratch, m), t.powers = take(&scratch, h->terms + 1);
  t.point = take(&scratch, m), t.tangent = take(&scratch, m), t.trial = take(&scratch, m);
  t.old_point = take(&scratch, m), t.old_tangent = take(&scratch, m), t.trial_tangent = take(&scratch, m);
  t.inverses = take(&scratch, h->poles);
  t.precise_table = take(&scratch, h->residuals ? 2 * h->residuals->nodes : 0);
  if (!space) return scratch.used;

  memset(space, 0, (size_t)scratch.used * sizeof(Complex));
  int64_t path[LANES], polished[LANES], next = 0, busy = 0;
  Real s = all(0), step = all(0), back = all(0);
  EACH_LANE(l) path[l] = -1, polished[l] = 0;
  for (;;) {
    EACH_LANE(l)
      if (path[l] < 0 && next < count) { /* its first step has length 0, and finds the tangent */
        path[l] = next++, busy++, steps[path[l]] = polished[l] = 0;
        s[l] = clocks[path[l]], step[l] = back[l] = 0;
        for (int64_t j = 0; j < m; j++) {
          put_lane(t.point + j, l, points[path[l] * m + j]),
              put_lane(t.old_point + j, l, points[path[l] * m + j]);
          put_lane(t.tangent + j, l, (Scalar){0, 0}), put_lane(t.old_tangent + j, l, (Scalar){0, 0});
        }
        for (int64_t k = 0; h->terms && k <= h->terms; k++)
          t.powers[k][l] = powers[path[l] * (h->terms + 1) + k];
        for (int64_t k = 0; k < h->constants; k++)
          put_lane(t.table + FIRST_INPUT + m + h->is_timed + k, l, constants[owners[path[l]] * h->constants + k]);
      }
    if (!busy) return scratch.used;

    Real to = s - step;
    predict(&t, step, back);
    if (h->terms) set_polyhedral_time(&t, to);
    Real first = correct(&t, to);
    if (h->poles) change_of_poles(&t);
    Real second = correct(&t, to);
    Mask is_settled = (Mask)(second < options->noise);
    Real roughness = pick(is_settled, first, larger(first, second / first));
    if (h->poles) roughness = larger(roughness, change_of_poles(&t));
    Mask is_good = (Mask)(roughness < SLACK * options->tolerance) & (Mask)(first == first);
    accept(&t, is_good);

    Real factor = 0.9 * root(root(options->tolerance / (roughness + 1e-300)));
    EACH_LANE(l)
      if (path[l] >= 0) {
        int has_ended = 0;
        if (s[l] == 0) {
          has_ended = !is_good[l] || second[l] < POLISH * options->noise || ++polished[l] == POLISHING_STEPS;
          if (has_ended && !(is_good[l] && second[l] < options->noise)) s[l] = options->cutoff;
        } else {
          if (!is_good[l])
            step[l] *= RETREAT;
          else if (step[l] == 0)
            step[l] = first_step(&t, l);
          else
            back[l] = s[l] - to[l], s[l] = to[l], step[l] *= factor[l] < GROWTH ? factor[l] : GROWTH;
          if (step[l] > s[l]) step[l] = s[l];
          int is_stuck = s[l] < options->cutoff || !(step[l] > SHORTEST_STEP * s[l]) || steps[path[l]] >= options->steps;
          has_ended = s[l] > 0 ? is_stuck : options->is_rough != 0;
        }
        steps[path[l]]++;
        if (has_ended) {
          for (int64_t j = 0; j < m; j++) points[path[l] * m + j] = in_lane(t.point[j], l);
          clocks[path[l]] = s[l], errors[path[l]] = second[l], path[l] = -1, busy--;
        }
      }
  }
}
