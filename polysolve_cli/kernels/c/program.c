/* Runs a straight-line program: in doubles, in double-doubles, or on bounds of their errors. */
#include "program.h"

/* `rows` is a constant wherever this is inlined, so that the sums stay in registers. */
INLINE void sum_rows(int rows, int is_complex, int32_t terms, const int32_t *nodes, const double *weights,
                     const Complex *table, Complex *out) {
  Complex sums[MAX_ROWS];
  for (int r = 0; r < rows; r++) sums[r] = zero();
  for (int32_t k = 0; k < terms; k++) {
    Complex value = table[nodes[k]];
    for (int r = 0; r < rows; r++, weights += 1 + is_complex)
      sums[r] = is_complex ? plus_product(sums[r], (Complex){all(weights[0]), all(weights[1])}, value)
                           : plus_scaled(sums[r], all(weights[0]), value);
  }
  for (int r = 0; r < rows; r++) out[r] = sums[r];
}

void run(const Program *program, Complex *table) {
  const int32_t *code = program->code, *end = code + program->length;
  const double *weights = program->high;
  Complex *out = table + FIRST_INPUT + program->inputs;
  table[ZERO_NODE] = zero(), table[ONE_NODE] = one();
  while (code < end) {
    int32_t operation = code[0], rows = code[1], terms = code[2];
    code += 3;
    if (operation == PRODUCTS) {
      for (int32_t k = 0; k < rows; k++, code += 2) out[k] = times(table[code[0]], table[code[1]]);
    } else if (operation == DOT) {
      Complex sum = zero();
      for (int32_t k = 0; k < terms; k++, code += 2) sum = plus(sum, times(table[code[0]], table[code[1]]));
      *out = sum;
    } else if (operation == RECIPROCALS) {
      for (int32_t k = 0; k < rows; k++) out[k] = reciprocal(table[*code++]);
    } else {
      switch (operation == REAL_ROWS ? rows : -rows) {
        case 1: sum_rows(1, 0, terms, code, weights, table, out); break;
        case 2: sum_rows(2, 0, terms, code, weights, table, out); break;
        case 3: sum_rows(3, 0, terms, code, weights, table, out); break;
        case 4: sum_rows(4, 0, terms, code, weights, table, out); break;
        case -1: sum_rows(1, 1, terms, code, weights, table, out); break;
        case -2: sum_rows(2, 1, terms, code, weights, table, out); break;
        case -3: sum_rows(3, 1, terms, code, weights, table, out); break;
        default: sum_rows(4, 1, terms, code, weights, table, out);
      }
      code += terms, weights += (int64_t)rows * terms * (operation == REAL_ROWS ? 1 : 2);
    }
    out += rows;
  }
}

void run_precisely(const Program *program, Precise *table) {
  const int32_t *code = program->code, *end = code + program->length;
  const double *high = program->high, *low = program->low;
  Precise *out = table + FIRST_INPUT + program->inputs;
  table[ZERO_NODE] = joined(zero(), zero()), table[ONE_NODE] = joined(one(), zero());
  while (code < end) {
    int32_t operation = code[0], rows = code[1], terms = code[2];
    code += 3;
    if (operation == PRODUCTS) {
      for (int32_t k = 0; k < rows; k++, code += 2) out[k] = precise_product(table[code[0]], table[code[1]]);
    } else if (operation == DOT) {
      *out = table[ZERO_NODE];
      for (int32_t k = 0; k < terms; k++, code += 2)
        *out = precise_sum(*out, precise_product(table[code[0]], table[code[1]]));
    } else if (operation == RECIPROCALS) {
      Complex none = {all(__builtin_nan("")), all(__builtin_nan(""))};
      for (int32_t k = 0; k < rows; k++, code++) out[k] = joined(none, none);
    } else {
      for (int32_t r = 0; r < rows; r++) out[r] = table[ZERO_NODE];
      for (int32_t k = 0; k < terms; k++, code++)
        for (int32_t r = 0; r < rows; r++) {
          Pair re = {all(*high++), all(*low++)};
          Precise term = operation == REAL_ROWS
                             ? precise_scaled(re, table[*code])
                             : precise_product((Precise){re, {all(*high++), all(*low++)}}, table[*code]);
          out[r] = precise_sum(out[r], term);
        }
    }
    out += rows;
  }
}

/* Without the rounding of the product itself. */
INLINE Bound product_bound(Bound a, Bound b) {
  return (Bound){a.size * b.size, a.size * b.error + a.error * b.size};
}

INLINE Bound with_rounding(Bound bound, double units) {
  return (Bound){bound.size + TINY, bound.error + units * bound.size + TINY};
}

/* One unit each for a coefficient and its product, and half a unit for each addition. */
INLINE double sum_units(int32_t terms) { return 2 + 0.5 * terms; }

/* Without its roundings. A coefficient has so many real `parts`, and may have underflowed. */
INLINE Bound row_bound(int32_t terms, const int32_t *nodes, const double *weights, int64_t parts,
                       int64_t stride, const Bound *table) {
  Bound sum = {all(0), all(0)};
  for (int32_t k = 0; k < terms; k++, weights += stride) {
    Real size = all(__builtin_fabs(weights[0]) + (parts == 2 ? __builtin_fabs(weights[1]) : 0) + TINY);
    Bound term = product_bound((Bound){size, all(TINY)}, table[nodes[k]]);
    sum.size += term.size, sum.error += term.error;
  }
  return sum;
}

void run_bounds(const Program *program, Bound *table, double unit) {
  const int32_t *code = program->code, *end = code + program->length;
  const double *weights = program->high;
  Bound *out = table + FIRST_INPUT + program->inputs;
  table[ZERO_NODE] = (Bound){all(0), all(0)}, table[ONE_NODE] = (Bound){all(1), all(0)};
  while (code < end) {
    int32_t operation = code[0], rows = code[1], terms = code[2];
    code += 3;
    if (operation == PRODUCTS) {
      for (int32_t k = 0; k < rows; k++, code += 2)
        out[k] = with_rounding(product_bound(table[code[0]], table[code[1]]), unit);
    } else if (operation == DOT) {
      Bound sum = table[ZERO_NODE];
      for (int32_t k = 0; k < terms; k++, code += 2) {
        Bound term = product_bound(table[code[0]], table[code[1]]);
        sum.size += term.size, sum.error += term.error;
      }
      *out = with_rounding(sum, sum_units(terms) * unit);
    } else if (operation == RECIPROCALS) {
      Real none = all(__builtin_nan(""));
      for (int32_t k = 0; k < rows; k++, code++) out[k] = (Bound){none, none};
    } else {
      int64_t parts = operation == REAL_ROWS ? 1 : 2;
      for (int32_t r = 0; r < rows; r++)
        out[r] = with_rounding(row_bound(terms, code, weights + r * parts, parts, rows * parts, table),
                               sum_units(terms) * unit);
      code += terms, weights += rows * parts * terms;
    }
    out += rows;
  }
}

/* Maps (count, inputs) points to (count, output_count) values. Returns the scratch space that it needs. */
EXPORT int64_t evaluate(Complex *space, const Program *program, int64_t count, const Scalar *points,
                        Scalar *values) {
  Scratch scratch = {space, 0};
  Complex *table = take(&scratch, program->nodes), *results = take(&scratch, program->output_count);
  for (int64_t first = 0; space && first < count; first += LANES) {
    gather(table + FIRST_INPUT, points, first, count, program->inputs);
    run(program, table);
    for (int64_t k = 0; k < program->output_count; k++) results[k] = table[program->outputs[k]];
    scatter(values, results, first, count, program->output_count);
  }
  return scratch.used;
}
