/* Runs a real straight-line program with a row of a table in each lane, alone or with bounds on its errors.
   `row_programs.py` writes it, and says what the instructions mean. */
#include "program.h"

enum { INVERSE = -1, CENTRE = -2 };
#define ROUNDING 0x1p-52 /* twice what one real operation can lose, relatively */

typedef struct {
  int64_t inputs, constants, nodes, length, output_count;
  const int32_t *code, *outputs;
  const double *centres, *radii; /* of the constants */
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

/* After the centres. Each radius must still be raised by UPWARD. Returns the lanes in which no divisor is 0. */
static Mask run_radii(const RowProgram *program, const Real *table, Real *radii) {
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
      radii[node] = size * (share * (1 + 2 * share) + ROUNDING) + TINY;
      continue;
    }
    Real size = all(0), error = all(TINY);
    for (int32_t k = 0; k < added + subtracted; k++, code += 2) {
      Real a = absolute(table[code[0]]), b = absolute(table[code[1]]), of_b = radii[code[1]];
      size = fused(a, b, size);
      error += fused(a, of_b, radii[code[0]] * (b + of_b));
    }
    radii[node] = fused(all((added + subtracted) * ROUNDING), size, error);
  }
  return is_defined;
}

/* Maps a table of inputs to one of outputs. With `input_radii` it also gives the outputs' radii, and for each
   row whether no divisor can be 0. */
EXPORT int64_t run_rows(Complex *space, const RowProgram *program, int64_t count, const double *inputs,
                        const double *input_radii, double *outputs, double *output_radii, uint8_t *is_defined) {
  Scratch scratch = {space, 0};
  Real *table = take(&scratch, program->nodes);
  if (!space) return scratch.used;
  Real *radii = table + program->nodes;
  for (int64_t k = 0; k < program->constants; k++)
    table[program->inputs + k] = all(program->centres[k]), radii[program->inputs + k] = all(program->radii[k]);
  for (int64_t first = 0; first < count; first += LANES) {
    for (int64_t j = 0; j < program->inputs; j++) table[j] = from_column(inputs, j, first, count);
    run_centres(program, table);
    for (int64_t k = 0; k < program->output_count; k++)
      to_column(outputs, k, first, count, table[program->outputs[k]]);
    if (!input_radii) continue;
    for (int64_t j = 0; j < program->inputs; j++) radii[j] = from_column(input_radii, j, first, count);
    Mask holds = run_radii(program, table, radii);
    for (int64_t k = 0; k < program->output_count; k++)
      to_column(output_radii, k, first, count, UPWARD * radii[program->outputs[k]]);
    EACH_LANE(l) is_defined[first + l] = holds[l] != 0;
  }
  return scratch.used;
}
