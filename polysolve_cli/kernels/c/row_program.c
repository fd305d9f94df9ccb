/* Runs a real straight-line program with a row in each lane, alone or with bounds on its errors.
   `row_programs.py` writes it, and says what the instructions mean. */
#include "row_columns.h"

enum { INVERSE = -1, CENTRE = -2 };
#define ROUNDING 0x1p-52          /* twice what one real operation can lose, relatively */
#define PRECISE_ROUNDING 0x1p-101 /* above what a product and its sum lose in double-doubles, or an inverse */

typedef struct {
  int64_t inputs, constants, nodes, length, output_count;
  const int32_t *code, *outputs;
  const double *centres, *lows, *radii; /* of the constants; each lies within its radius of centre + low */
} RowProgram;

static void run_centres(const RowProgram *program, Real *table) {
  Real *out = table + program->inputs + program->constants;
  for (const int32_t *code = program->code, *end = code + program->length; code < end; out++) {
    int32_t added = code[0], subtracted = code[1];
    code += 2;
    if (added < 0) {
      *out = added == INVERSE ? 1 / table[subtracted] : table[subtracted];
      continue;
    }
    Real sum = all(0);
    for (int32_t k = 0; k < added; k++, code += 2) sum = fused(table[code[0]], table[code[1]], sum);
    for (int32_t k = 0; k < subtracted; k++, code += 2) sum = fused(-table[code[0]], table[code[1]], sum);
    *out = sum;
  }
}

/* One step of Newton's method, whose error is below 24u². */
INLINE Pair pair_inverse(Pair a) {
  Real rough = 1 / a.high;
  Pair excess = pair_sum(pair_product(a, (Pair){rough, all(0)}), (Pair){all(-1), all(0)});
  return exact_sum(rough, -rough * excess.high);
}

static void run_pairs(const RowProgram *program, Real *highs, Real *lows) {
  int64_t node = program->inputs + program->constants;
  for (const int32_t *code = program->code, *end = code + program->length; code < end; node++) {
    int32_t added = code[0], subtracted = code[1];
    code += 2;
    Pair sum = {all(0), all(0)};
    if (added < 0) {
      sum = (Pair){highs[subtracted], lows[subtracted]};
      if (added == INVERSE) sum = pair_inverse(sum);
    }
    for (int32_t k = 0; added >= 0 && k < added + subtracted; k++, code += 2) {
      Pair term = pair_product((Pair){highs[code[0]], lows[code[0]]}, (Pair){highs[code[1]], lows[code[1]]});
      sum = pair_sum(sum, k < added ? term : negated(term));
    }
    highs[node] = sum.high, lows[node] = sum.low;
  }
}

/* After the centres. Each radius must still be raised by UPWARD. Returns the lanes in which no divisor is 0. */
static Mask run_radii(const RowProgram *program, const Real *table, Real *radii, double rounding) {
  Mask is_defined = ~(Mask){0};
  int64_t node = program->inputs + program->constants;
  for (const int32_t *code = program->code, *end = code + program->length; code < end; node++) {
    int32_t added = code[0], subtracted = code[1];
    code += 2;
    if (added == CENTRE) {
      radii[node] = all(0);
      continue;
    }
    if (added == INVERSE) { /* 1/(1 − q) ≤ 1 + 2q, for q up to 1/2 */
      Real size = absolute(table[node]), share = UPWARD * radii[subtracted] * size;
      is_defined &= (Mask)(share < 0.25) & (Mask)(size > TINY);
      radii[node] = size * (share * (1 + 2 * share) + rounding) + TINY;
      continue;
    }
    Real size = all(0), error = all(TINY);
    for (int32_t k = 0; k < added + subtracted; k++, code += 2) {
      Real a = absolute(table[code[0]]), b = absolute(table[code[1]]), of_b = radii[code[1]];
      size = fused(a, b, size);
      error += fused(a, of_b, radii[code[0]] * (b + of_b));
    }
    radii[node] = fused(all((added + subtracted) * rounding), size, error);
  }
  return is_defined;
}

/* With the inputs' radii it also gives the outputs', and clears `holds` for each row in which a divisor may be 0.
   With the inputs' lows it runs in double-doubles; outputs that have none are then rounded. */
EXPORT int64_t run_rows(Complex *space, const RowProgram *program, int64_t count, const Balls *in, const Balls *out,
                        uint8_t *holds) {
  Scratch scratch = {space, 0};
  Real *table = take(&scratch, program->nodes), *lows = take(&scratch, in->lows ? program->nodes : 0);
  if (!space) return scratch.used;
  Real *radii = table + program->nodes;
  for (int64_t k = 0, node = program->inputs; k < program->constants; k++, node++) {
    table[node] = all(program->centres[k]);
    radii[node] = all(program->radii[k] + (in->lows ? 0 : __builtin_fabs(program->lows[k])));
    if (in->lows) lows[node] = all(program->lows[k]);
  }
  for (int64_t first = 0; first < count; first += LANES) {
    for (int64_t j = 0; j < program->inputs; j++) {
      table[j] = from_column(in->centres, j, first, count);
      if (in->lows) lows[j] = from_column(in->lows, j, first, count);
      if (in->radii) radii[j] = from_column(in->radii, j, first, count);
    }
    if (in->lows)
      run_pairs(program, table, lows);
    else
      run_centres(program, table);
    if (in->radii) keep_where(holds + first, run_radii(program, table, radii, in->lows ? PRECISE_ROUNDING : ROUNDING));
    for (int64_t k = 0; k < program->output_count; k++) {
      int32_t node = program->outputs[k];
      Real low = in->lows ? lows[node] : all(0);
      to_column(out->centres, k, first, count, table[node]);
      if (out->lows) to_column(out->lows, k, first, count, low);
      if (in->radii) to_column(out->radii, k, first, count, UPWARD * (radii[node] + (out->lows ? all(0) : absolute(low))));
    }
  }
  return scratch.used;
}
