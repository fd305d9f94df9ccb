/* Follows mixed cells through their flips, in exact integers. `counting/mixed_volume.py` has the mathematics.
 */
#include "kernel.h"

typedef __int128 Wide;

enum { DONE, PAUSED, TIE, TOO_LARGE };
/* Two flips whose times agree this closely are taken for a tie. Doubles order any others rightly. */
#define TIE_WIDTH 0x1p-46

typedef struct {
  int64_t size;
  /* Support i has the points from starts[3i]: its own, from starts[3i + 1] its large simplex, and from
     starts[3i + 2] the unit simplex, which ends at starts[3i + 3]. */
  const int64_t *starts, *heights;
  /* Point k has the coordinates `values` in the `axes` from offsets[k] up to offsets[k + 1]. */
  const int64_t *offsets, *axes, *values;
  int64_t limit; /* on an adjugate's entries, so that no sum here overflows */
  /* A stack of cells. Each is its stage, its determinant, its edges, and the columns of its adjugate. */
  int64_t depth, depth_room, *stack;
  int64_t found, found_room, *results; /* the determinant and the edges of each finished cell */
  Wide *scratch;                       /* 2 · size */
} Regeneration;

INLINE Wide along(const Regeneration *r, int64_t point, const Wide *direction) {
  Wide sum = 0;
  for (int64_t e = r->offsets[point]; e < r->offsets[point + 1]; e++)
    sum += r->values[e] * direction[r->axes[e]];
  return sum;
}

/* The coordinate of b − a along one of a cell's edges, times the determinant. */
INLINE Wide coordinate(const Regeneration *r, int64_t a, int64_t b, const int64_t *column) {
  Wide sum = 0;
  for (int64_t e = r->offsets[b]; e < r->offsets[b + 1]; e++) sum += (Wide)r->values[e] * column[r->axes[e]];
  for (int64_t e = r->offsets[a]; e < r->offsets[a + 1]; e++) sum -= (Wide)r->values[e] * column[r->axes[e]];
  return sum;
}

INLINE int fits(const Regeneration *r, Wide value) { return -r->limit <= value && value <= r->limit; }

/* Gives a cell a new edge in support k, keeping the determinant positive. Returns whether everything fits. */
static int replace_edge(const Regeneration *r, int64_t *cell, int64_t k, int64_t a, int64_t b) {
  int64_t n = r->size, old = cell[1], *edges = cell + 2, *adjugate = edges + 2 * n, *own = adjugate + k * n;
  Wide determinant = coordinate(r, a, b, own);
  if (determinant < 0) return replace_edge(r, cell, k, b, a);
  if (!fits(r, determinant)) return 0;
  edges[2 * k] = a, edges[2 * k + 1] = b, cell[1] = (int64_t)determinant;
  for (int64_t j = 0; j < n; j++) {
    int64_t *column = adjugate + j * n;
    Wide share = j == k ? 0 : coordinate(r, a, b, column);
    if (j == k || (!share && cell[1] == old)) continue;
    if (!fits(r, share)) return 0;
    for (int64_t i = 0; i < n; i++) {
      Wide entry = (Wide)column[i] * cell[1] - (Wide)own[i] * (int64_t)share;
      if (old > 1) entry = entry == (int64_t)entry ? (int64_t)entry / old : entry / old;
      if (!fits(r, entry)) return 0;
      column[i] = (int64_t)entry;
    }
  }
  return 1;
}

INLINE double rounded(Wide value) { return value == (int64_t)value ? (double)(int64_t)value : (double)value; }

/* The point that first sinks to its support's edge, and in `owner` that support. −1 if none does, −2 for a
 * tie. */
static int64_t first_to_sink(const Regeneration *r, const int64_t *cell, int64_t *owner) {
  int64_t n = r->size, stage = cell[0], rising = r->starts[3 * stage + 1], best = -1;
  const int64_t *edges = cell + 2, *adjugate = edges + 2 * n;
  Wide *normal = r->scratch, *drift = normal + n; /* at time 0, and its speed; both times the determinant */
  int turn = (edges[2 * stage] >= rising) - (edges[2 * stage + 1] >= rising);
  for (int64_t i = 0; i < n; i++) normal[i] = 0, drift[i] = turn * adjugate[stage * n + i];
  for (int64_t j = 0; j < n; j++) {
    int64_t drop = r->heights[edges[2 * j]] - r->heights[edges[2 * j + 1]];
    for (int64_t i = 0; i < n; i++) normal[i] += (Wide)drop * adjugate[j * n + i];
  }
  double earliest = __builtin_inf(), runner_up = earliest;
  for (int64_t j = turn ? 0 : stage; j < (turn ? n : stage + 1); j++) {
    int64_t anchor = edges[2 * j], start = r->starts[3 * j + (j > stage ? 2 : 0)];
    int64_t end = r->starts[3 * j + (j < stage ? 1 : j == stage ? 2 : 3)];
    Wide speed = along(r, anchor, drift) + (j == stage && anchor >= rising ? cell[1] : 0);
    Wide level = along(r, anchor, normal) + (Wide)cell[1] * r->heights[anchor];
    for (int64_t point = start; point < end; point++) {
      Wide closing = speed - along(r, point, drift) - (j == stage && point >= rising ? cell[1] : 0);
      if (closing <= 0) continue;
      double time =
          rounded(along(r, point, normal) + (Wide)cell[1] * r->heights[point] - level) / rounded(closing);
      if (time < earliest)
        runner_up = earliest, earliest = time, best = point, *owner = j;
      else if (time < runner_up)
        runner_up = time;
    }
  }
  return best >= 0 && runner_up - earliest <= TIE_WIDTH * __builtin_fabs(earliest) ? -2 : best;
}

/* Visits up to `visits` cells, or until the stack or the results are full. */
EXPORT int64_t regenerate(Regeneration *r, int64_t visits) {
  int64_t n = r->size, length = 2 + 2 * n + n * n;
  for (; r->depth; visits--) {
    if (!visits || r->depth == r->depth_room || r->found == r->found_room) return PAUSED;
    int64_t *cell = r->stack + (r->depth - 1) * length, *edges = cell + 2, stage = cell[0], k = 0;
    if (stage == n) {
      memcpy(r->results + r->found++ * (1 + 2 * n), cell + 1, (size_t)(1 + 2 * n) * sizeof *cell), r->depth--;
      continue;
    }
    int64_t rising = r->starts[3 * stage + 1], unit = r->starts[3 * stage + 2];
    if (edges[2 * stage] >= unit) { /* a new stage: the unit simplex grows to hold the support */
      if (!replace_edge(r, cell, stage, edges[2 * stage] - unit + rising,
                        edges[2 * stage + 1] - unit + rising))
        return TOO_LARGE;
    }
    if (edges[2 * stage] < rising &&
        edges[2 * stage + 1] < rising) { /* nothing can reach this cell any more */
      cell[0]++;
      continue;
    }
    int64_t point = first_to_sink(r, cell, &k);
    if (point == -2) return TIE;
    if (point == -1) {
      r->depth--;
      continue;
    }
    /* Modulo the other edges the point lies on the line from a, at 0, to b, at the determinant. Beyond either
       end two cells merge, and only one of them goes on. */
    int64_t a = edges[2 * k], b = edges[2 * k + 1];
    Wide place = coordinate(r, a, point, edges + 2 * n + k * n);
    int keeps_a = place > 0 && (place <= cell[1] || a < point),
        keeps_b = place < cell[1] && (place >= 0 || b < point);
    if (keeps_a && keeps_b) memcpy(cell + length, cell, (size_t)length * sizeof *cell);
    r->depth += keeps_a + keeps_b - 1;
    if (keeps_a && !replace_edge(r, cell, k, a, point)) return TOO_LARGE;
    if (keeps_b && !replace_edge(r, cell + keeps_a * length, k, b, point)) return TOO_LARGE;
  }
  return DONE;
}
