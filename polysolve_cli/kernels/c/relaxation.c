/* Linear relaxation. Each step becomes an affine form in numbers within ±1: one for each unknown, and one for
   what each nonlinear step's tangent misses. Conditions that share a step share that number too, which makes
   this much tighter than a relaxation of each condition alone. */
#include "interval_program.h"
#include "simplex.h"

#define WORTHWHILE_CUT 0.25 /* of a curve's reach in the relaxation, for its range to get a row */
#define PIECES 4 /* of a curve, on each of which its distance from the chord is bounded */

/* A nonlinear step is slopes[0]·a + slopes[1]·b + rest. */
typedef struct {
  Real slopes[2];
  Interval rest;
} Tangent;

/* A step is its row of coefficients times the columns, plus centre ± slack. */
typedef struct {
  double centre, slack, norm; /* `norm` is at least the sum of the coefficients' sizes */
} Form;

INLINE Interval less_slope(Interval y, Real slope, Real x) {
  return difference_of(y, product_of(point(slope), point(x)));
}

/* How far a curve on x can lie under the lower of its two ends, after the slope is taken off; likewise above. */
INLINE Interval bulge_of(const Local *curve, Real slope, Interval x) {
  Real span = width(x);
  Real falling = most(slope - curve->slopes[0].lo, all(0)), rising = most(curve->slopes[0].hi - slope, all(0));
  Real by_slopes = span / (1 / (falling + TINY) + 1 / (rising + TINY));
  Real under = most(curve->curvature.hi, all(0)) * span * span / 8;
  Real over = most(-curve->curvature.lo, all(0)) * span * span / 8;
  return widened(-least(under, by_slopes), least(over, by_slopes), 8 * ULP);
}

static Tangent along_chord(const Boxes *boxes, int64_t number, Interval x) {
  const Step *step = boxes->program->steps + number;
  Interval first = image_of(step, point(x.lo), x), last = image_of(step, point(x.hi), x);
  Real slope = (middle(last) - middle(first)) / width(x);
  Interval piece = point(x.lo), before = less_slope(first, slope, x.lo), rest = before;
  Mask is_sound = (Mask)(absolute(slope) < LARGEST) & (Mask)(width(x) < LARGEST);
  for (int k = 1; k <= PIECES; k++) {
    piece = (Interval){piece.hi, k < PIECES ? least(x.lo + width(x) * ((double)k / PIECES), x.hi) : x.hi};
    Interval after = less_slope(k < PIECES ? image_of(step, point(piece.hi), x) : last, slope, piece.hi);
    Local curve = local_behaviour(boxes, number, piece, piece);
    rest = hull(rest, sum_of(hull(before, after), bulge_of(&curve, slope, piece)));
    is_sound &= curve.is_continuous;
    before = after;
  }
  return (Tangent){{slope, all(0)}, either(is_sound, rest, whole_line())};
}

/* a·b = (a − p)(b − q) + q·a + p·b − p·q. */
static Tangent of_product(Interval a, Interval b) {
  Real p = middle(a), q = middle(b);
  Real square = above(radius_about(p, a) * radius_about(q, b), ULP) + TINY;
  Mask is_sound = (Mask)(square < LARGEST) & (Mask)(magnitude(a) < INFINITE) & (Mask)(magnitude(b) < INFINITE);
  return (Tangent){{q, p}, either(is_sound, less_slope((Interval){-square, square}, p, q), whole_line())};
}

static Tangent by_mean_value(const Boxes *boxes, int64_t number, Interval a, Interval b) {
  Mask is_finite = (Mask)(magnitude(a) < LARGEST) & (Mask)(magnitude(b) < LARGEST);
  Interval operands[2] = {a, b};
  Real centres[2] = {pick(is_finite, middle(a), all(0)), pick(is_finite, middle(b), all(0))};
  Local local = local_behaviour(boxes, number, a, b);
  Tangent tangent = {.rest = local_behaviour(boxes, number, point(centres[0]), point(centres[1])).value};
  for (int64_t j = 0; j < boxes->program->steps[number].count; j++) {
    tangent.slopes[j] = middle(local.slopes[j]);
    is_finite &= (Mask)(absolute(tangent.slopes[j]) < LARGEST);
    Interval misfit = difference_of(local.slopes[j], point(tangent.slopes[j]));
    tangent.rest = sum_of(less_slope(tangent.rest, tangent.slopes[j], centres[j]),
                          product_of(misfit, difference_of(operands[j], point(centres[j]))));
  }
  tangent.rest = either(is_finite & local.is_continuous, tangent.rest, whole_line());
  return tangent;
}

static void find_tangents(Boxes *boxes, Tangent *tangents) {
  const IntervalProgram *program = boxes->program;
  for (int64_t k = program->unknowns; k < program->essential; k++) {
    const Step *step = program->steps + k;
    if (step->kind == LINEAR) continue;
    Interval a = boxes->values[first_operand(program, step)], b = boxes->values[last_operand(program, step)];
    if (step->kind == PRODUCT) tangents[k] = of_product(a, b);
    else if (step->count > 2) tangents[k] = (Tangent){.rest = whole_line()};
    else if (step->kind == MAX || step->kind == RARE) tangents[k] = by_mean_value(boxes, k, a, b);
    else tangents[k] = along_chord(boxes, k, a);
    boxes->work += step->kind == PRODUCT ? 2 : 4 * PIECES;
  }
}

INLINE Form form_between(double lo, double hi) {
  double centre = 0.5 * lo + 0.5 * hi, radius = hi - centre > centre - lo ? hi - centre : centre - lo;
  return radius < LARGEST ? (Form){centre, radius * (1 + 2 * ULP), 0} : (Form){0, INFINITE, 0};
}

/* One box's relaxation: a form and a row of coefficients for each step. */
typedef struct {
  const Boxes *boxes;
  const Tangent *tangents;
  int lane;
  Form *forms;
  Real *coefficients;
  int64_t across;               /* vectors in such a row */
  int64_t *conditions, *chosen; /* the steps and the columns that the linear program has */
  Mask *users;
  Simplex lp;
} Relaxation;

/* From the forms of its operands. The slack takes up every rounding, and the error of the weights. */
static Form combined(Relaxation *relaxation, int64_t number, Real *restrict row) {
  const IntervalProgram *program = relaxation->boxes->program;
  const Step *step = program->steps + number;
  const Tangent *tangent = relaxation->tangents + number;
  int lane = relaxation->lane;
  int64_t across = relaxation->across;
  Form form = step->kind == LINEAR ? form_between(step->constant[0], step->constant[1])
                                   : form_between(tangent->rest.lo[lane], tangent->rest.hi[lane]);
  double size = __builtin_fabs(form.centre) + form.slack;
  for (int64_t j = 0; j < step->count; j++) {
    int64_t operand = program->operands[step->first + j];
    double weight = step->kind == LINEAR ? program->weights[step->first + j] : j < 2 ? tangent->slopes[j][lane] : 0;
    const Form *part = relaxation->forms + operand;
    const Real *restrict other = relaxation->coefficients + operand * across;
    for (int64_t k = 0; k < across; k++) row[k] = fused(all(weight), other[k], row[k]);
    form.centre += weight * part->centre;
    form.slack += __builtin_fabs(weight) * part->slack;
    size += __builtin_fabs(weight) * (__builtin_fabs(part->centre) + part->slack + part->norm);
  }
  form.slack += (double)(step->count + 4) * ULP * size + TINY;
  relaxation->lp.work += step->count * (across + 4);
  return size < LARGEST ? form : (Form){0, INFINITE, 0};
}

INLINE int is_condition(const Step *step) { return step->range[0] > -INFINITE; }

/* Besides the conditions, the range of a curve: its chord and its tangent alone let exp(x) be negative. */
INLINE int may_be_row(const Step *step) { return step->kind > PRODUCT || (step->kind != UNKNOWN && is_condition(step)); }

/* Where a step's coefficients times the columns must lie. All lanes have the same. */
INLINE Interval offsets_of(const Relaxation *relaxation, int64_t number) {
  const Interval *value = relaxation->boxes->values + number;
  Form form = relaxation->forms[number];
  Interval offsets = sum_of(between(value->lo[relaxation->lane], value->hi[relaxation->lane]), point(all(-form.centre)));
  return sum_of(offsets, between(-form.slack, form.slack));
}

/* The columns that the linear program needs: the unknowns', and those that two conditions share. The others
   only widen the one row that has them. */
static void choose_columns(Relaxation *relaxation, int64_t rows) {
  Mask *users = relaxation->users;
  memset(users, 0, sizeof(Mask) * (size_t)relaxation->across);
  for (int64_t i = 0; i < rows; i++) {
    const Real *row = relaxation->coefficients + relaxation->conditions[i] * relaxation->across;
    for (int64_t k = 0; k < relaxation->across; k++) users[k] -= (Mask)(row[k] != 0);
  }
  Simplex *lp = &relaxation->lp;
  lp->columns = 0;
  for (int64_t j = 0; j < relaxation->across * LANES; j++) {
    relaxation->chosen[lp->columns] = j;
    lp->columns += j < relaxation->boxes->program->unknowns || ((int64_t *)users)[j] > 1;
  }
  lp->across = vectors_for(lp->columns);
  lp->rows = 0;
}

/* Says that a step lies in its interval. The simplex allows for the roundings of the scaled entries. */
static void add_row(Relaxation *relaxation, int64_t number) {
  Simplex *lp = &relaxation->lp;
  Form form = relaxation->forms[number];
  const double *coefficients = (double *)(relaxation->coefficients + number * relaxation->across);
  double *row = (double *)(lp->matrix + lp->rows * lp->across), scale = 1 / form.norm, kept = 0;
  for (int64_t j = 0; j < lp->across * LANES; j++) {
    row[j] = j < lp->columns ? coefficients[relaxation->chosen[j]] * scale : 0;
    kept += __builtin_fabs(row[j]);
  }
  double folded = 1 - kept + (double)(lp->columns + 8) * ULP;
  Interval allowed = offsets_of(relaxation, number);
  double lower = allowed.lo[0] * scale - folded, upper = allowed.hi[0] * scale + folded;
  lp->lower[lp->rows] = lower > -1 ? lower : -1;
  lp->upper[lp->rows] = upper < 1 ? upper : 1;
  lp->rows += lower > -kept || upper < kept;
}

/* Fills the linear program. Returns 0 if some step alone shows that the box holds no solution. */
static int relax(Relaxation *relaxation) {
  const IntervalProgram *program = relaxation->boxes->program;
  int64_t across = relaxation->across, rows = 0;
  memset(relaxation->coefficients, 0, sizeof(Real) * (size_t)(program->essential * across));
  for (int64_t k = 0, column = 0; k < program->essential; k++) {
    const Step *step = program->steps + k;
    Real *row = relaxation->coefficients + k * across;
    double lo = relaxation->boxes->values[k].lo[relaxation->lane], hi = relaxation->boxes->values[k].hi[relaxation->lane];
    Form plain = form_between(lo, hi), form = step->kind == UNKNOWN ? plain : combined(relaxation, k, row);
    /* A rare step has no way back, so only its form tells its operand how narrow its value has become. */
    int prefers_form = step->kind == LINEAR || step->kind == RARE;
    if (!(form.slack < (prefers_form ? INFINITE : plain.slack))) { /* its interval says more */
      memset(row, 0, sizeof(Real) * (size_t)across);
      form = plain;
    }
    if (step->kind != LINEAR && form.slack < INFINITE) {
      ((double *)row)[column] = form.slack;
      form.slack = 0;
    }
    column += step->kind != LINEAR;
    Real norm = all(0);
    for (int64_t j = 0; j < across; j++) norm += absolute(row[j]);
    form.norm = total(norm) * (1 + (double)(column + 2) * ULP) + TINY;
    relaxation->forms[k] = form;
    Interval allowed = offsets_of(relaxation, k);
    if (allowed.lo[0] > form.norm || allowed.hi[0] < -form.norm) return 0;
    double enough = is_condition(step) ? form.norm : (1 - WORTHWHILE_CUT) * form.norm;
    int is_binding = allowed.lo[0] > -enough || allowed.hi[0] < enough;
    if (is_binding && may_be_row(step)) relaxation->conditions[rows++] = k;
  }
  choose_columns(relaxation, rows);
  for (int64_t i = 0; i < rows; i++) add_row(relaxation, relaxation->conditions[i]);
  return 1;
}

/* Each box shrinks to the hull of its relaxation, and that is propagated. */
EXPORT int64_t relax_boxes(Complex *space, const IntervalProgram *program, double *ends, int64_t count, double gain,
                           double worthwhile) {
  Scratch scratch = {space, 0};
  Boxes boxes = boxes_in(&scratch, program);
  int64_t size = program->unknowns, columns = 0, rows = 0;
  for (int64_t k = 0; k < program->essential; k++) {
    columns += program->steps[k].kind != LINEAR;
    rows += may_be_row(program->steps + k);
  }
  Tangent *tangents = take(&scratch, 2 * program->essential);
  Relaxation relaxation = {&boxes, tangents, .across = vectors_for(columns), .lp = simplex_in(&scratch, rows + 1, columns)};
  relaxation.conditions = take(&scratch, rows);
  relaxation.chosen = take(&scratch, relaxation.across + 1);
  relaxation.users = take(&scratch, relaxation.across);
  relaxation.forms = take(&scratch, program->essential);
  relaxation.coefficients = take(&scratch, program->essential * relaxation.across / 2 + 1);
  Interval *shares = take(&scratch, size), *hulls = take(&scratch, size);
  double *lp_ends = take(&scratch, size), *reach = take(&scratch, size);
  if (!space) return scratch.used;
  for (int64_t first = 0; first < count; first += LANES) {
    load_boxes(&boxes, ends, first, count);
    propagate(&boxes, gain);
    if (any(boxes.alive)) find_tangents(&boxes, tangents);
    for (int64_t j = 0; j < size; j++) shares[j] = hulls[j] = whole_line();
    EACH_LANE(l) {
      if (!boxes.alive[l]) continue;
      relaxation.lane = l;
      for (int64_t end = 0; end < 2 * size; end++) lp_ends[end] = end % 2 ? INFINITE : -INFINITE;
      if (!relax(&relaxation) || !bound_columns(&relaxation.lp, lp_ends, reach, size, worthwhile)) {
        boxes.alive[l] = 0;
        continue;
      }
      for (int64_t j = 0; j < size; j++) {
        if (relaxation.forms[j].slack > 0) continue; /* it is unbounded, and has no column */
        double radius = ((double *)(relaxation.coefficients + j * relaxation.across))[j];
        shares[j].lo[l] = lp_ends[2 * j] * radius;
        shares[j].hi[l] = lp_ends[2 * j + 1] * radius;
        hulls[j].lo[l] = hulls[j].hi[l] = relaxation.forms[j].centre;
      }
    }
    for (int64_t j = 0; j < size; j++)
      narrow(&boxes, j, meet(sum_of(hulls[j], widened(shares[j].lo, shares[j].hi, ULP)), boxes.values[j]), gain);
    propagate(&boxes, gain);
    store_boxes(&boxes, ends, first, count);
  }
  return boxes.work + relaxation.lp.work / 6;
}
