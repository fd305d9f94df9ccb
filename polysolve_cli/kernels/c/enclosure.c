/* Values and derivatives of an interval program on boxes, with no use of its conditions. */
#include "interval_program.h"

Boxes boxes_in(Scratch *scratch, const IntervalProgram *program) {
  int64_t vectors_of_bits = program->length / (128 * LANES) + 1;
  Boxes boxes = {.program = program};
  boxes.values = take(scratch, program->length);
  boxes.partial_sums = take(scratch, 2 * program->longest);
  boxes.due_forward = take(scratch, vectors_of_bits);
  boxes.due_backward = take(scratch, vectors_of_bits);
  return boxes;
}

void load_boxes(Boxes *boxes, const double *ends, int64_t first, int64_t count) {
  const IntervalProgram *program = boxes->program;
  EACH_LANE(l) {
    const double *box = ends + 2 * program->unknowns * (first + l < count ? first + l : count - 1);
    for (int64_t j = 0; j < program->unknowns; j++) {
      boxes->values[j].lo[l] = box[2 * j];
      boxes->values[j].hi[l] = box[2 * j + 1];
    }
    boxes->alive[l] = first + l < count && box[0] == box[0] ? -1 : 0;
  }
  for (int64_t k = program->unknowns; k < program->length; k++) boxes->values[k] = bounds_of(program->steps[k].range);
  for (int64_t word = 0; word <= program->length / 64; word++) {
    boxes->due_forward[word] = word < program->length / 64 ? UINT64_MAX : (1ull << program->length % 64) - 1;
    boxes->due_backward[word] = 0;
  }
}

void store_boxes(const Boxes *boxes, double *ends, int64_t first, int64_t count) {
  int64_t unknowns = boxes->program->unknowns;
  for (int l = 0; l < LANES && first + l < count; l++) {
    double *box = ends + 2 * unknowns * (first + l);
    for (int64_t j = 0; j < unknowns; j++) {
      box[2 * j] = boxes->values[j].lo[l];
      box[2 * j + 1] = boxes->values[j].hi[l];
    }
    if (!boxes->alive[l]) box[0] = __builtin_nan("");
  }
}

Local asked(const Boxes *boxes, int64_t number, Interval a, Interval b, Interval allowed, Interval *slopes) {
  const IntervalProgram *program = boxes->program;
  const Step *step = program->steps + number;
  Question *question = program->question;
  Local local = {whole_line(), {0}, {whole_line(), whole_line()}, whole_line()};
  for (int64_t j = 0; slopes && j < step->count; j++) slopes[j] = whole_line();
  EACH_LANE(l) {
    if (!boxes->alive[l]) continue;
    *question = (Question){0, slopes != 0, {allowed.lo[l], allowed.hi[l]}};
    for (int64_t j = 0; j < step->count; j++) {
      Interval operand = j == 0 ? a : j == step->count - 1 ? b : boxes->values[program->operands[step->first + j]];
      memcpy(question->operands + j, (double[]){operand.lo[l], operand.hi[l], -INFINITE, INFINITE},
             sizeof *question->operands);
    }
    program->ask(number);
    local.value.lo[l] = question->value[0];
    local.value.hi[l] = question->value[1];
    local.is_continuous[l] = question->is_continuous ? -1 : 0;
    for (int64_t j = 0; slopes && j < step->count; j++) {
      slopes[j].lo[l] = question->operands[j].slope[0];
      slopes[j].hi[l] = question->operands[j].slope[1];
    }
  }
  return local;
}

static Mask is_continuous_on(const Step *step, Interval a) {
  switch (step->kind) {
  case INVERSE: return ~holds_zero(a);
  case HALF_POWER:
  case X_LOG_X: return (Mask)(a.lo >= 0);
  case LOG: return (Mask)(a.lo > 0);
  default: return ~(Mask){0};
  }
}

/* The size to the step's exponent less `lowered`, times the factors that differentiating brings down. */
static Interval power_derivative(const Step *step, Interval size, int64_t lowered) {
  Interval exponent = bounds_of(step->constant), factor = between(1, 1);
  for (int64_t k = 0; k < lowered; k++) {
    factor = product_of(factor, exponent);
    exponent = sum_of(exponent, between(-1, -1));
  }
  if (step->whole && step->whole < lowered) return between(0, 0);
  return product_of(factor, step->whole ? whole_power_of(size, step->whole - lowered) : real_power_of(size, exponent));
}

static Interval times_sign_of(Interval x, Interval y) {
  return either((Mask)(x.lo > 0), y, either((Mask)(x.hi < 0), negated(y), hull(y, negated(y))));
}

static void differentiate_power(const Step *step, Interval a, Local *local) {
  local->slopes[0] = power_derivative(step, sizes(a), 1);
  local->curvature = power_derivative(step, sizes(a), 2);
  if (step->kind == ODD_POWER) local->curvature = times_sign_of(a, local->curvature);
  if (step->kind != EVEN_POWER) return;
  local->slopes[0] = times_sign_of(a, local->slopes[0]);
  if (step->constant[0] <= 1) /* a kink or a cusp bends upward without bound */
    local->curvature.hi = pick(straddles_zero(a), all(INFINITE), local->curvature.hi);
}

Local local_behaviour(const Boxes *boxes, int64_t number, Interval a, Interval b) {
  const Step *step = boxes->program->steps + number;
  if (step->kind == RARE) {
    Interval slopes[2] = {whole_line(), whole_line()};
    Local local = asked(boxes, number, a, b, whole_line(), slopes);
    memcpy(local.slopes, slopes, sizeof slopes);
    return local;
  }
  Interval y = image_of(step, a, b);
  Local local = {y, is_continuous_on(step, a), {y, y}, y};
  switch (step->kind) {
  case PRODUCT:
    local.slopes[0] = b;
    local.slopes[1] = a;
    break;
  case INVERSE:
    local.slopes[0] = negated(whole_power_of(sizes(y), 2));
    local.curvature = multiple_of(-2, product_of(local.slopes[0], y));
    break;
  case EXP: break;
  case LOG:
    local.slopes[0] = inverse_of(a);
    local.curvature = negated(whole_power_of(sizes(local.slopes[0]), 2));
    break;
  case X_LOG_X:
    local.slopes[0] = sum_of(log_of(a), between(1, 1));
    local.curvature = inverse_of(a);
    break;
  case SIN_PI:
    local.slopes[0] = multiple_of(PI, sin_pi_of(sum_of(a, between(0.5, 0.5))));
    local.curvature = multiple_of(-PI * PI, y);
    break;
  case ATAN:
    local.slopes[0] = inverse_of(sum_of(whole_power_of(sizes(a), 2), between(1, 1)));
    local.curvature = multiple_of(-2, product_of(a, whole_power_of(sizes(local.slopes[0]), 2)));
    break;
  case MAX:
    local.slopes[0] = (Interval){pick((Mask)(a.lo > b.hi), all(1), all(0)), pick((Mask)(a.hi < b.lo), all(0), all(1))};
    local.slopes[1] = (Interval){1 - local.slopes[0].hi, 1 - local.slopes[0].lo};
    break;
  default: differentiate_power(step, a, &local);
  }
  return local;
}

Mask evaluate_boxes(Boxes *boxes) {
  const IntervalProgram *program = boxes->program;
  Mask is_continuous = boxes->alive;
  for (int64_t k = program->unknowns; k < program->essential; k++) {
    const Step *step = program->steps + k;
    boxes->work += step->count;
    if (step->kind == LINEAR) {
      boxes->values[k] = linear_image(boxes, step);
      continue;
    }
    Interval a = boxes->values[first_operand(program, step)], b = boxes->values[last_operand(program, step)];
    if (step->kind == RARE) {
      Local local = asked(boxes, k, a, b, whole_line(), 0);
      boxes->values[k] = either(is_empty(local.value), whole_line(), local.value);
      is_continuous &= local.is_continuous;
    } else {
      boxes->values[k] = image_of(step, a, b);
      is_continuous &= is_continuous_on(step, a);
    }
  }
  return is_continuous;
}

static void put_interval(double *ends, int64_t stride, int64_t lanes, Interval x) {
  for (int64_t l = 0; l < lanes && l < LANES; l++) {
    ends[l * stride] = x.lo[l];
    ends[l * stride + 1] = x.hi[l];
  }
}

/* The slope of each step by each of its operands, in the order of the weights. */
static void find_slopes(const Boxes *boxes, Interval *slopes) {
  const IntervalProgram *program = boxes->program;
  for (int64_t k = program->unknowns; k < program->essential; k++) {
    const Step *step = program->steps + k;
    if (step->kind == LINEAR) continue;
    Interval a = boxes->values[first_operand(program, step)], b = boxes->values[last_operand(program, step)];
    if (step->kind == RARE) {
      asked(boxes, k, a, b, whole_line(), slopes + step->first);
      continue;
    }
    Local local = local_behaviour(boxes, k, a, b);
    for (int64_t j = 0; j < step->count; j++) slopes[step->first + j] = local.slopes[j];
  }
}

/* The derivative of step `output` by every earlier one, backward by the chain rule. */
static void find_adjoints(Boxes *boxes, const Interval *slopes, int64_t output, Interval *adjoints) {
  const IntervalProgram *program = boxes->program;
  memset(adjoints, 0, sizeof(Interval) * (size_t)(output < program->unknowns ? program->unknowns : output));
  adjoints[output] = between(1, 1);
  for (int64_t k = output; k >= program->unknowns; k--) {
    const Step *step = program->steps + k;
    if (!any((Mask)(adjoints[k].lo != 0) | (Mask)(adjoints[k].hi != 0))) continue;
    boxes->work += step->count;
    for (int64_t j = 0; j < step->count; j++) {
      Interval *own = adjoints + program->operands[step->first + j];
      *own = sum_of(*own, step->kind == LINEAR ? multiple_of(program->weights[step->first + j], adjoints[k])
                                               : product_of(slopes[step->first + j], adjoints[k]));
    }
  }
}

/* values: (count, rows, 2), of the steps `outputs`. jacobians: (count, rows, unknowns, 2), or null. */
EXPORT int64_t enclose_on_boxes(Complex *space, const IntervalProgram *program, const double *ends, int64_t count,
                                const int64_t *outputs, int64_t rows, double *values, uint8_t *is_continuous,
                                double *jacobians) {
  Scratch scratch = {space, 0};
  Boxes boxes = boxes_in(&scratch, program);
  const Step *last = program->steps + program->essential - 1;
  Interval *slopes = take(&scratch, jacobians ? last->first + last->count : 0);
  Interval *adjoints = take(&scratch, jacobians ? program->length : 0);
  if (!space) return scratch.used;
  int64_t size = program->unknowns;
  for (int64_t first = 0; first < count; first += LANES) {
    load_boxes(&boxes, ends, first, count);
    Mask decorations = evaluate_boxes(&boxes);
    for (int l = 0; l < LANES && first + l < count; l++) is_continuous[first + l] = decorations[l] != 0;
    for (int64_t i = 0; i < rows; i++)
      put_interval(values + 2 * (first * rows + i), 2 * rows, count - first, boxes.values[outputs[i]]);
    if (!jacobians) continue;
    find_slopes(&boxes, slopes);
    for (int64_t i = 0; i < rows; i++) {
      find_adjoints(&boxes, slopes, outputs[i], adjoints);
      for (int64_t j = 0; j < size; j++)
        put_interval(jacobians + 2 * ((first * rows + i) * size + j), 2 * rows * size, count - first, adjoints[j]);
    }
  }
  return boxes.work;
}

/* What an operand adds to the width of a step, by the chain rule; kept finite and above 0. */
INLINE Real smear_of(const Boxes *boxes, const Step *step, int64_t j) {
  const IntervalProgram *program = boxes->program;
  Real smear = width(boxes->values[program->operands[step->first + j]]);
  if (step->kind == LINEAR) smear *= __builtin_fabs(program->weights[step->first + j]);
  if (step->kind == PRODUCT) smear *= magnitude(boxes->values[program->operands[step->first + 1 - j]]);
  return within(TINY, LARGEST, smear);
}

/* Roughly the share of a step's width that a tangent would miss. */
INLINE Real bend_of(const Boxes *boxes, const Step *step) {
  if (step->kind == LINEAR) return all(0);
  Interval a = boxes->values[first_operand(boxes->program, step)], b = boxes->values[last_operand(boxes->program, step)];
  Real relative = least(width(a) / magnitude(a), all(1));
  switch (step->kind) {
  case PRODUCT: return least(relative, least(width(b) / magnitude(b), all(1)));
  case EXP: return least(width(a), all(1));
  case SIN_PI: return least(PI * width(a), all(1));
  default: return relative;
  }
}

#define STRAIGHT_SHARE 0.01
#define INEQUALITY_SHARE 0.125 /* it excludes a side, where an equation leaves only a surface */

/* Each condition hands one unit down the graph. It counts in full only once it has passed a bend, since the
   relaxation takes care of what is linear. */
void weigh(const Boxes *boxes, Real *blame) {
  const IntervalProgram *program = boxes->program;
  Real *straight = blame + program->essential;
  memset(blame, 0, 2 * sizeof(Real) * (size_t)program->essential);
  for (int64_t k = program->essential - 1; k >= program->unknowns; k--) {
    const Step *step = program->steps + k;
    Mask is_open = (Mask)(boxes->values[k].lo <= step->range[0]) & (Mask)(all(step->range[0]) > -INFINITE);
    straight[k] += pick(is_open, all(step->range[0] == step->range[1] ? 1 : INEQUALITY_SHARE), all(0));
    Real bent = straight[k] * bend_of(boxes, step), total = all(0);
    for (int64_t j = 0; j < step->count; j++) total += smear_of(boxes, step, j);
    Real scale = 1 / total;
    for (int64_t j = 0; j < step->count; j++) {
      Real share = smear_of(boxes, step, j) * scale;
      blame[program->operands[step->first + j]] += (blame[k] + bent) * share;
      straight[program->operands[step->first + j]] += (straight[k] - bent) * share;
    }
  }
  for (int64_t j = 0; j < program->unknowns; j++) blame[j] += STRAIGHT_SHARE * straight[j];
}

/* smears: (count, unknowns). */
EXPORT int64_t weigh_unknowns(Complex *space, const IntervalProgram *program, const double *ends, int64_t count,
                              double *smears) {
  Scratch scratch = {space, 0};
  Boxes boxes = boxes_in(&scratch, program);
  Real *blame = take(&scratch, program->length);
  if (!space) return scratch.used;
  for (int64_t first = 0; first < count; first += LANES) {
    load_boxes(&boxes, ends, first, count);
    evaluate_boxes(&boxes);
    weigh(&boxes, blame);
    for (int l = 0; l < LANES && first + l < count; l++)
      for (int64_t j = 0; j < program->unknowns; j++) smears[(first + l) * program->unknowns + j] = blame[j][l];
  }
  return 2 * boxes.work;
}
