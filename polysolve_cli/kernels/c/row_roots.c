/* All the roots of a real family's members, with a member in each lane: refined in doubles, put to Krawczyk's
   test, compared with each other, and sorted. `row_roots.py` says what the results mean. */
#include "newton.h"

#define NOISE 16 /* times the last step, for a guess of what rounding has left in a coordinate */

/* A second square system, which must have a root whose first coordinates lie in X. */
typedef struct {
  const Program *values, *both, *start; /* the last takes a point to one of this system */
  const Constants *constants;
  const double *slots, *slot_radii;
} Witness;

typedef struct {
  int64_t roots, is_tested, steps;
  double converged, negligible, sharp, steady;
  const double *scales;  /* from the problem's coordinates to the user's; 0 for one that is known to be zero */
  const Program *checks; /* or null. So many of its outputs must be able to vanish, and the others must not */
  int64_t vanishing;
  const Witness *witness; /* or null */
} Task;

typedef struct {
  Scalar *points;
  double *radii;
  uint8_t *is_root, *is_real, *is_sharp, *holds;
} Results;

/* One root in each lane. */
typedef struct {
  Complex *centre;
  Real *radii;
  Mask is_root, is_real, is_sharp, rank;
} Disc;

/* Once for all the roots. */
static void load_slots(Workspace *w, const double *slots, const double *radii, int64_t first, int64_t count) {
  w->settled = w->constants->count;
  for (int64_t j = 0, node = FIRST_INPUT + w->unknowns; j < w->settled; j++, node++) {
    Real centre = from_column(slots, j, first, count), radius = from_column(radii, j, first, count);
    w->table[node] = (Complex){centre, all(0)};
    w->bounds[node] = (Bound){absolute(centre) + radius, radius};
  }
}

typedef struct {
  Workspace w;
  Operator k;
  Complex *table;
  Real *distances;
} WitnessRoom;

static WitnessRoom lay_out_witness(Scratch *scratch, const Witness *witness) {
  WitnessRoom room = {.w = lay_out(scratch, witness->values, witness->both, witness->constants)};
  room.k = lay_out_operator(scratch, room.w.unknowns);
  room.table = take(scratch, witness->start->nodes), room.distances = take(scratch, witness->start->inputs);
  return room;
}

/* Bounds the distances from the point to a root of the witness. They are not finite if the test fails. */
static void locate_witness(const WitnessRoom *room, const Program *start, const Complex *point) {
  memcpy(room->table + FIRST_INPUT, point, (size_t)start->inputs * sizeof(Complex));
  run(start, room->table);
  for (int64_t j = 0; j < room->w.unknowns; j++)
    room->w.high[j] = room->table[start->outputs[j]], room->w.low[j] = zero();
  test_point(&room->w, &room->k, 0, 0);
  for (int64_t j = 0; j < start->inputs; j++)
    room->distances[j] = above(modulus(minus(room->w.high[j], point[j])) + room->k.inner[j]);
}

/* Returns the lanes that have converged. The disc gets a guess of its radii, within which the point may
   become real. */
static Mask refine(const Workspace *w, const Task *task, Disc *disc) {
  int64_t n = w->unknowns;
  Mask is_moving = ~(Mask){0};
  for (int64_t j = 0; j < n; j++) disc->radii[j] = all(0);
  for (int64_t step = 0; step < task->steps && any(is_moving); step++) {
    Mask has_moved = is_moving;
    is_moving = newton_step(w, 0, is_moving, task->converged);
    for (int64_t j = 0; j < n; j++) /* in a coordinate that is zero, the last step is no less than what is left */
      disc->radii[j] = pick(has_moved, NOISE * rough_modulus(w->rows[j * (n + 1) + n]), disc->radii[j]);
  }
  disc->is_real = ~(Mask){0};
  for (int64_t j = 0; j < n; j++) {
    disc->radii[j] += task->negligible * rough_modulus(w->high[j]) + TINY;
    disc->is_real &= (Mask)(absolute(w->high[j].im) <= disc->radii[j]);
  }
  for (int64_t j = 0; j < w->unknowns; j++) w->high[j].im = pick(disc->is_real, all(0), w->high[j].im);
  return ~is_moving;
}

static Mask passes_checks(const Workspace *checking, const Task *task, const Disc *disc, Complex *values,
                          Real *radii) {
  Mask passes = ~(Mask){0};
  run_at_high(checking);
  enclose_outputs(checking, 0, disc->radii, values, 0, radii);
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
    is_off_axis |= (Mask)(absolute(disc->centre[j].im) > disc->radii[j]);
  }
  return is_finite & (disc->is_real | is_off_axis);
}

static Mask is_sharp(const Task *task, const Disc *disc, const Complex *step, int64_t n) {
  Mask holds = ~(Mask){0};
  for (int64_t j = 0; j < n; j++) {
    Real size = rough_modulus(disc->centre[j]);
    if (task->scales[j] == 0) continue;
    holds &= (Mask)(disc->radii[j] <= task->sharp * size) & (Mask)(rough_modulus(step[j]) <= task->steady * size);
  }
  return holds;
}

/* Raises the rank of the later one: real roots come first, and then the first part that differs decides.
   Returns the lanes in which the two are apart. */
static Mask compare(Disc *a, Disc *b, int64_t n) {
  Mask is_apart = {0}, is_later = {0};
  for (int64_t j = 0; j < n && any(~is_apart); j++) {
    Real reach = UPWARD * (a->radii[j] + b->radii[j]);
    Complex gap = minus(a->centre[j], b->centre[j]);
    is_later |= ~is_apart & (Mask)(gap.re > reach), is_apart |= (Mask)(absolute(gap.re) > reach);
    is_later |= ~is_apart & (Mask)(gap.im > reach), is_apart |= (Mask)(absolute(gap.im) > reach);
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

/* A part that may be zero is written as zero, as it is for a single system. */
static void write_disc(const Task *task, const Disc *disc, int64_t n, int64_t first, const Results *into) {
  for (int64_t j = 0; j < n; j++) {
    Complex z = disc->centre[j];
    Complex kept = {pick((Mask)(absolute(z.re) > disc->radii[j]), z.re, all(0)),
                    pick((Mask)(absolute(z.im) > disc->radii[j]), z.im, all(0))};
    disc->radii[j] = UPWARD * task->scales[j] * (disc->radii[j] + rough_modulus(minus(z, kept)));
    disc->centre[j] = plus(scaled(all(task->scales[j]), kept), zero()); /* which leaves no −0 */
  }
  EACH_LANE(l) {
    int64_t place = (first + l) * task->roots + disc->rank[l];
    for (int64_t j = 0; j < n; j++)
      into->points[place * n + j] = in_lane(disc->centre[j], l), into->radii[place * n + j] = disc->radii[j][l];
    into->is_root[place] = disc->is_root[l] != 0;
    into->is_real[place] = disc->is_real[l] != 0, into->is_sharp[place] = disc->is_sharp[l] != 0;
  }
}

/* The columns of `starts` are (roots, unknowns, 2). Those of `slots` and `slot_radii` are the constants. */
EXPORT int64_t row_roots(Complex *space, const Program *values, const Program *both, const Constants *constants,
                         const Task *task, int64_t count, const double *slots, const double *slot_radii,
                         const double *starts, const Results *into) {
  Scratch scratch = {space, 0};
  Workspace w = lay_out(&scratch, values, both, constants), checking = w;
  int64_t n = w.unknowns, roots = task->roots, checks = task->checks ? task->checks->output_count : 0;
  Operator k = lay_out_operator(&scratch, n);
  const Witness *witness = task->witness;
  WitnessRoom room = witness ? lay_out_witness(&scratch, witness) : (WitnessRoom){0};
  Disc *discs = take(&scratch, (int64_t)(sizeof(Disc) / sizeof(Complex) + 1) * roots);
  Complex *centres = take(&scratch, roots * n), *checked = take(&scratch, checks);
  Real *radii = take(&scratch, roots * n), *checked_radii = take(&scratch, checks);
  if (checks) {
    checking.both = task->checks;
    checking.table = take(&scratch, task->checks->nodes), checking.bounds = take(&scratch, task->checks->nodes);
  }
  for (int64_t first = 0; space && first < count; first += LANES) {
    load_slots(&w, slots, slot_radii, first, count);
    if (checks) load_slots(&checking, slots, slot_radii, first, count);
    if (witness) load_slots(&room.w, witness->slots, witness->slot_radii, first, count);
    Mask holds = ~(Mask){0};
    for (int64_t i = 0; i < roots; i++) {
      Disc *disc = discs + i;
      *disc = (Disc){.centre = centres + i * n, .radii = radii + i * n};
      for (int64_t j = 0, column = 2 * i * n; j < n; j++, column += 2) {
        w.high[j].re = from_column(starts, column, first, count);
        w.high[j].im = from_column(starts, column + 1, first, count), w.low[j] = zero();
      }
      Mask is_root = refine(&w, task, disc);
      if (witness) locate_witness(&room, witness->start, w.high);
      if (task->is_tested) test_point(&w, &k, 0, room.distances);
      for (int64_t j = 0; j < n; j++) {
        disc->centre[j] = w.high[j], w.low[j] = zero();
        if (task->is_tested) disc->radii[j] = k.inner[j];
      }
      is_root &= is_placed(disc, n);
      disc->is_sharp = task->is_tested ? is_sharp(task, disc, k.step, n) : ~(Mask){0};
      if (checks) is_root &= passes_checks(&checking, task, disc, checked, checked_radii);
      for (int64_t j = 0; j < i; j++) is_root &= compare(discs + j, disc, n) | ~discs[j].is_root;
      disc->is_root = is_root, holds &= is_root;
    }
    holds &= keep_ranks_different(discs, roots);
    for (int64_t i = 0; i < roots; i++) write_disc(task, discs + i, n, first, into);
    EACH_LANE(l) into->holds[first + l] = holds[l] != 0;
  }
  return scratch.used;
}
