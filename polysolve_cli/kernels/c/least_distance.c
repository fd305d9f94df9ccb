/* The point of a polyhedron that is nearest to the origin, by Goldfarb and Idnani's dual method. It only steers a
   local search, so nothing here is rounded outward. */
#include "lanes.h"

#define DEPENDENT 1e-18 /* the squared part of a unit row that the active ones do not span */
#define SATISFIED 1e-14 /* a violation, beside the terms that make it */
#define NEVER 1e300

enum { INACTIVE, ACTIVE, IMPOSSIBLE };

/* The active rows, each with its sign, are Rᵀ·Q: Q has orthonormal rows, and R is upper triangular. */
typedef struct {
  int64_t rows, columns, equations, count;
  const double *matrix, *bounds;
  double *point, *multipliers;
  uint8_t *states;
  int64_t *active;
  double *q, *r, *rest, *shares;
} Projection;

static double dot(const double *a, const double *b, int64_t count) {
  double sum = 0;
  for (int64_t j = 0; j < count; j++) sum += a[j] * b[j];
  return sum;
}

/* Parts a row into the next column of R and a rest. Returns the rest's squared length. */
static double decompose(Projection *p, int64_t row) {
  double *column = p->r + p->count * p->columns;
  memcpy(p->rest, p->matrix + row * p->columns, sizeof(double) * (size_t)p->columns);
  memset(column, 0, sizeof(double) * (size_t)p->columns);
  for (int pass = 0; pass < 2; pass++)
    for (int64_t k = 0; k < p->count; k++) {
      double share = dot(p->q + k * p->columns, p->rest, p->columns);
      for (int64_t j = 0; j < p->columns; j++) p->rest[j] -= share * p->q[k * p->columns + j];
      column[k] += share;
    }
  return p->count < p->columns ? dot(p->rest, p->rest, p->columns) : 0;
}

static void activate(Projection *p, int64_t row, double squared_rest) {
  double length = __builtin_sqrt(squared_rest);
  for (int64_t j = 0; j < p->columns; j++) p->q[p->count * p->columns + j] = p->rest[j] / length;
  p->r[p->count * p->columns + p->count] = length;
  p->active[p->count++] = row;
  p->states[row] = ACTIVE;
}

static void deactivate(Projection *p, int64_t place) {
  int64_t before = p->count;
  p->states[p->active[place]] = INACTIVE;
  p->multipliers[p->active[place]] = 0;
  p->count = place;
  for (int64_t k = place + 1; k < before; k++) activate(p, p->active[k], decompose(p, p->active[k]));
}

/* The multiples of the active rows that make up the part which `decompose` took off. */
static void find_shares(Projection *p) {
  memcpy(p->shares, p->r + p->count * p->columns, sizeof(double) * (size_t)p->columns);
  for (int64_t k = p->count - 1; k >= 0; k--) {
    p->shares[k] /= p->r[k * p->columns + k];
    for (int64_t j = 0; j < k; j++) p->shares[j] -= p->shares[k] * p->r[k * p->columns + j];
  }
}

static double violation(const Projection *p, int64_t row) {
  return p->bounds[row] - dot(p->matrix + row * p->columns, p->point, p->columns);
}

/* Moves until the row holds, and lets go of inequalities whose multipliers reach 0 on the way. */
static void enforce(Projection *p, int64_t row) {
  for (;;) {
    double squared_rest = decompose(p, row), step = squared_rest > DEPENDENT ? violation(p, row) / squared_rest : NEVER;
    int64_t leaving = -1;
    find_shares(p);
    for (int64_t k = 0; k < p->count; k++)
      if (p->active[k] >= p->equations && p->shares[k] > 1e-9 && p->multipliers[p->active[k]] < step * p->shares[k]) {
        step = p->multipliers[p->active[k]] / p->shares[k];
        leaving = k;
      }
    if (!(__builtin_fabs(step) < NEVER)) {
      p->states[row] = IMPOSSIBLE;
      return;
    }
    for (int64_t j = 0; j < p->columns && squared_rest > DEPENDENT; j++) p->point[j] += step * p->rest[j];
    for (int64_t k = 0; k < p->count; k++) p->multipliers[p->active[k]] -= step * p->shares[k];
    p->multipliers[row] += step;
    if (leaving < 0) {
      activate(p, row, squared_rest);
      return;
    }
    deactivate(p, leaving);
  }
}

static int64_t most_violated(const Projection *p) {
  int64_t found = -1;
  double worst = SATISFIED * __builtin_sqrt(dot(p->point, p->point, p->columns));
  for (int64_t i = p->equations; i < p->rows; i++) {
    double own = p->states[i] == INACTIVE && p->bounds[i] > -NEVER ? violation(p, i) : 0;
    if (own > worst) worst = own, found = i;
  }
  return found;
}

/* For each of `count` problems, matrix·point ≥ bounds, with equality in the first rows. A row that contradicts the
   active ones is passed over. matrices: (count, rows, columns), of unit or zero rows. Returns the rows enforced. */
EXPORT int64_t nearest_points(Complex *space, const double *matrices, const double *bounds, int64_t count, int64_t rows,
                              int64_t columns, int64_t equations, double *points, double *multipliers, uint8_t *states) {
  Scratch scratch = {space, 0};
  int64_t vector = columns / (2 * LANES) + 1, work = 0;
  Projection p = {rows, columns, equations, .active = take(&scratch, vector)};
  p.q = take(&scratch, vector * columns);
  p.r = take(&scratch, vector * (columns + 1));
  p.rest = take(&scratch, vector);
  p.shares = take(&scratch, vector);
  if (!space) return scratch.used;
  for (int64_t k = 0; k < count; k++) {
    p.matrix = matrices + k * rows * columns;
    p.bounds = bounds + k * rows;
    p.point = memset(points + k * columns, 0, sizeof(double) * (size_t)columns);
    p.multipliers = memset(multipliers + k * rows, 0, sizeof(double) * (size_t)rows);
    p.states = memset(states + k * rows, INACTIVE, (size_t)rows);
    p.count = 0;
    for (int64_t turn = 0; turn < 4 * rows; turn++, work++) {
      int64_t row = turn < equations ? turn : most_violated(&p);
      if (row < 0) break;
      enforce(&p, row);
    }
  }
  return work;
}
