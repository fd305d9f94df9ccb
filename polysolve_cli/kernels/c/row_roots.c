/* All the roots of a real family's members, with a member in each lane: refined, put to Krawczyk's test, compared
   with each other, and sorted. `row_roots.py` says what the results mean. */
#include "newton.h"
#include "row_printing.h"

#define NOISE 16 /* times the last step, for a guess of what rounding has left in a coordinate */

typedef struct {
  int64_t roots, is_tested, steps;
  double converged, negligible, sharp, steady;
  const double *scales;  /* from the problem's coordinates to the user's; 0 for one that is known to be zero */
  const Program *checks; /* or null. So many of its outputs must be able to vanish, and the others must not */
  int64_t vanishing, subspaces;
  const uint8_t *zeros; /* (subspaces, unknowns) */
} Task;

typedef struct {
  Scalar *points, *lows; /* there are lows just if the slots have some */
  double *radii;
  uint8_t *is_root, *is_real, *is_sharp, *holds;
  const Printing *printing; /* or null */
} Results;

/* Once for all the roots. */
static void load_slots(Workspace *w, const Balls *slots, int64_t first, int64_t count) {
  w->settled = slots->lows ? 0 : w->constants->count;
  for (int64_t j = 0, k = w->unknowns; j < w->constants->count; j++, k++) {
    Complex centre = {from_column(slots->centres, j, first, count), all(0)};
    Real radius = from_column(slots->radii, j, first, count);
    if (slots->lows) {
      w->high[k] = centre, w->spread[k] = radius;
      w->low[k] = (Complex){from_column(slots->lows, j, first, count), all(0)};
    } else {
      w->table[FIRST_INPUT + k] = centre;
      w->bounds[FIRST_INPUT + k] = (Bound){absolute(centre.re) + radius, radius};
    }
  }
}

/* Returns the lanes that have converged. The disc gets a guess of its radii, within which the point may
   become real. */
static Mask refine(const Workspace *w, const Task *task, int is_precise, Disc *disc) {
  int64_t n = w->unknowns;
  Mask is_moving = ~(Mask){0};
  for (int64_t j = 0; j < n; j++) disc->radii[j] = all(0);
  for (int64_t step = 0; step < task->steps && any(is_moving); step++) {
    Mask has_moved = is_moving;
    is_moving = newton_step(w, is_precise, is_moving, task->converged);
    for (int64_t j = 0; j < n; j++) /* in a coordinate that is zero, the last step is no less than what is left */
      disc->radii[j] = pick(has_moved, NOISE * rough_modulus(w->rows[j * (n + 1) + n]), disc->radii[j]);
  }
  disc->is_real = ~(Mask){0};
  for (int64_t j = 0; j < n; j++) {
    disc->radii[j] += task->negligible * rough_modulus(w->high[j]) + TINY;
    disc->is_real &= (Mask)(absolute(w->high[j].im) <= disc->radii[j]);
  }
  for (int64_t j = 0; j < n; j++) {
    w->high[j].im = pick(disc->is_real, all(0), w->high[j].im);
    w->low[j].im = pick(disc->is_real, all(0), w->low[j].im);
  }
  return ~is_moving;
}

/* Moves the point onto the first of the subspaces that it may lie on, and says which coordinates that makes zero. */
static void snap_to_subspace(const Workspace *w, const Task *task, const Disc *disc, Mask *is_zero) {
  int64_t n = w->unknowns;
  Mask is_open = ~(Mask){0};
  for (int64_t j = 0; j < n; j++) is_zero[j] = (Mask){0};
  for (const uint8_t *zeros = task->zeros; zeros < task->zeros + task->subspaces * n; zeros += n) {
    Mask fits = is_open;
    for (int64_t j = 0; j < n; j++)
      if (zeros[j]) fits &= (Mask)(rough_modulus(w->high[j]) <= disc->radii[j]);
    for (int64_t j = 0; j < n; j++)
      if (zeros[j]) {
        w->high[j] = choose(fits, zero(), w->high[j]), w->low[j] = choose(fits, zero(), w->low[j]);
        is_zero[j] |= fits;
      }
    is_open &= ~fits;
  }
}

static void take_disc(const Workspace *w, const Real *radii, int is_precise, const Mask *is_zero, Disc *disc) {
  for (int64_t j = 0; j < w->unknowns; j++) {
    w->high[j] = disc->centre[j] = choose(is_zero[j], zero(), w->high[j]);
    w->low[j] = disc->low[j] = is_precise ? choose(is_zero[j], zero(), w->low[j]) : zero();
    disc->radii[j] = pick(is_zero[j], 0 * radii[j], radii[j]); /* one that is infinite leaves NaN */
  }
}

/* The radii around the workspace's point that cover a start's disc. */
static void reach_start(const Workspace *w, const Balls *starts, int64_t i, int64_t first, int64_t count, Real *reach) {
  for (int64_t j = 0, k = i * w->unknowns; j < w->unknowns; j++, k++) {
    Real distance = rough_modulus(minus(w->high[j], from_complex_column(starts->centres, k, first, count)));
    reach[j] = above(distance + rough_modulus(w->low[j]) + from_column(starts->radii, k, first, count));
  }
}

/* Returns the lanes in which a box with these radii, that also covers the disc, has just one root. */
static Mask is_alone_within(const Workspace *w, const Operator *k, const Disc *disc, Real *reach) {
  Mask holds = ~(Mask){0};
  for (int64_t j = 0; j < w->unknowns; j++) reach[j] += CORNER * disc->radii[j];
  test_point(w, k, 1, reach);
  for (int64_t j = 0; j < w->unknowns; j++) holds &= (Mask)(k->inner[j] < __builtin_inf());
  return holds;
}

static Mask passes_checks(const Workspace *checking, const Task *task, int is_precise, const Disc *disc,
                          Complex *values, Real *radii) {
  Mask passes = ~(Mask){0};
  if (is_precise)
    run_at_point(checking);
  else
    run_at_high(checking);
  enclose_outputs(checking, is_precise, disc->radii, values, 0, radii);
  for (int64_t k = 0; k < task->checks->output_count; k++) {
    Real size = larger(absolute(values[k].re), absolute(values[k].im));
    passes &= k < task->vanishing ? (Mask)(size <= radii[k]) : (Mask)(size > radii[k]);
  }
  return passes;
}

/* Returns the lanes in which the disc is finite, and is either real or off the real points. */
static Mask is_placed(const Disc *disc, int64_t n) {
  Mask is_finite = ~(Mask){0}, is_off_axis = {0};
  for (int64_t j = 0; j < n; j++) {
    is_finite &= (Mask)(rough_modulus(disc->centre[j]) + disc->radii[j] < 1 / SMALLEST_COORDINATE);
    is_off_axis |= (Mask)(absolute(disc->centre[j].im) > UPWARD * disc->radii[j]);
  }
  return is_finite & (disc->is_real | is_off_axis);
}

static Mask is_sharp(const Task *task, const Disc *disc, const Complex *step, const Mask *is_zero, int64_t n) {
  Mask holds = ~(Mask){0};
  for (int64_t j = 0; j < n; j++) {
    Real size = rough_modulus(disc->centre[j]);
    Mask is_steady = (Mask)(rough_modulus(step[j]) <= task->steady * size);
    if (task->scales[j] != 0) holds &= ((Mask)(disc->radii[j] <= task->sharp * size) & is_steady) | is_zero[j];
  }
  return holds;
}

/* In the user's coordinates. Doubles are written as they are printed, and double-doubles as they are. */
static void write_disc(const Task *task, const Disc *disc, int64_t n, int64_t first, const Results *into) {
  for (int64_t j = 0; j < n; j++) {
    Complex z = into->lows ? disc->centre[j] : printed(disc->centre[j], disc->radii[j]);
    Real radius = disc->radii[j] + rough_modulus(minus(disc->centre[j], z));
    disc->radii[j] = UPWARD * task->scales[j] * radius;
    disc->centre[j] = plus(scaled(all(task->scales[j]), z), zero()); /* which leaves no −0 */
    disc->low[j] = scaled(all(task->scales[j]), disc->low[j]);
  }
  EACH_LANE(l) {
    int64_t place = (first + l) * task->roots + disc->rank[l];
    for (int64_t j = 0; j < n; j++)
      into->points[place * n + j] = in_lane(disc->centre[j], l), into->radii[place * n + j] = disc->radii[j][l];
    for (int64_t j = 0; into->lows && j < n; j++) into->lows[place * n + j] = in_lane(disc->low[j], l);
    into->is_root[place] = disc->is_root[l] != 0;
    into->is_real[place] = disc->is_real[l] != 0, into->is_sharp[place] = disc->is_sharp[l] != 0;
  }
}

/* The `slots` are the constants. The centres of `starts` have the columns (roots, unknowns, 2); if they have radii,
   the root of the square system is the only one in a box that covers its start's disc. */
EXPORT int64_t row_roots(Complex *space, const Program *values, const Program *both, const Constants *constants,
                         const Task *task, int64_t count, const Balls *slots, const Balls *starts,
                         const Results *into) {
  Scratch scratch = {space, 0};
  Workspace w = lay_out(&scratch, values, both, constants), checking = w;
  int64_t n = w.unknowns, roots = task->roots, checks = task->checks ? task->checks->output_count : 0;
  int is_precise = slots->lows != 0;
  Operator k = lay_out_operator(&scratch, n);
  Disc *discs = take(&scratch, (int64_t)(sizeof(Disc) / sizeof(Complex) + 1) * roots);
  Complex *centres = take(&scratch, 2 * roots * n), *checked = take(&scratch, checks + n);
  Real *radii = take(&scratch, roots * n), *checked_radii = take(&scratch, checks), *reach = take(&scratch, n);
  Mask *is_zero = take(&scratch, n);
  if (checks) {
    checking.values = checking.both = task->checks;
    checking.table = take(&scratch, task->checks->nodes), checking.bounds = take(&scratch, task->checks->nodes);
    checking.precise_table = take(&scratch, is_precise ? 2 * task->checks->nodes : 0);
  }
  for (int64_t first = 0; space && first < count; first += LANES) {
    load_slots(&w, slots, first, count);
    if (checks) load_slots(&checking, slots, first, count);
    Mask holds = ~(Mask){0};
    for (int64_t i = 0; i < roots; i++) {
      Disc *disc = discs + i;
      *disc = (Disc){.centre = centres + 2 * i * n, .low = centres + (2 * i + 1) * n, .radii = radii + i * n};
      for (int64_t j = 0; j < n; j++)
        w.high[j] = from_complex_column(starts->centres, i * n + j, first, count), w.low[j] = zero();
      Mask is_root = refine(&w, task, is_precise, disc);
      snap_to_subspace(&w, task, disc, is_zero);
      /* A box that covers the start would spoil double-doubles, so they have a second test for that. */
      int covers_start = starts->radii && !is_precise;
      if (covers_start) reach_start(&w, starts, i, first, count, reach);
      if (task->is_tested) test_point(&w, &k, is_precise, covers_start ? reach : 0);
      take_disc(&w, task->is_tested ? k.inner : disc->radii, is_precise, is_zero, disc);
      is_root &= is_placed(disc, n);
      disc->is_sharp = task->is_tested ? is_sharp(task, disc, k.step, is_zero, n) : ~(Mask){0};
      if (checks) is_root &= passes_checks(&checking, task, is_precise, disc, checked, checked_radii);
      if (starts->radii && is_precise) {
        reach_start(&w, starts, i, first, count, reach);
        is_root &= is_alone_within(&w, &k, disc, reach);
      }
      for (int64_t j = 0; j < i; j++) is_root &= compare(discs + j, disc, n) | ~discs[j].is_root;
      disc->is_root = is_root, holds &= is_root;
    }
    keep_where(into->holds + first, holds & keep_ranks_different(discs, roots));
    if (into->printing) print_roots(into->printing, discs, task->scales, n, roots, first, count, checked, reach);
    for (int64_t i = 0; i < roots; i++) write_disc(task, discs + i, n, first, into);
  }
  return scratch.used;
}
