/* A straight-line program on intervals: each kind of step forward, backward, and its slopes.
   `kernels/interval_program.py` describes the arrays. */
#ifndef POLYSOLVE_INTERVAL_PROGRAM_H
#define POLYSOLVE_INTERVAL_PROGRAM_H

#include "elementary.h"

enum {
  UNKNOWN, LINEAR, PRODUCT, INVERSE, EVEN_POWER, ODD_POWER, HALF_POWER, EXP, LOG, SIN_PI, ATAN, MAX, RARE, X_LOG_X
};

typedef struct {
  int64_t kind, first, count; /* its operands and their weights are so many from `first` on */
  int64_t first_user, users;  /* likewise the steps whose operand it is */
  int64_t whole;              /* a power's exponent, if that is whole */
  int64_t is_nonzero;
  double constant[2]; /* of a LINEAR, or a power's exponent */
  double range[2];    /* that the problem allows */
} Step;

/* What Python is asked about a RARE step. Its answer replaces the defaults, which say nothing new. */
typedef struct {
  double is_continuous, wants_slopes, value[2];
  struct {
    double value[2], slope[2];
  } operands[];
} Question;

typedef struct {
  int64_t unknowns, length; /* the unknowns are the first steps */
  int64_t essential;        /* later steps only restate what the earlier ones say */
  int64_t longest;          /* the most operands of a step */
  const Step *steps;
  const int64_t *operands, *users;
  const double *weights;
  Question *question;
  void (*ask)(int64_t step);
} IntervalProgram;

/* A step on operands a and b. `is_continuous` is IEEE 1788's decoration: it is defined and continuous on all of
   them. Where it is not, `value` covers the points at which it is defined, and the slopes mean nothing. */
typedef struct {
  Interval value;
  Mask is_continuous;
  Interval slopes[2], curvature;
} Local;

/* A box in each lane, with an interval for every step. */
typedef struct {
  const IntervalProgram *program;
  Interval *values, *partial_sums;
  uint64_t *due_forward, *due_backward; /* a bit for each step */
  Mask alive;                           /* the boxes that may hold a solution */
  int64_t work;                         /* operands visited */
} Boxes;

INLINE Interval bounds_of(const double ends[2]) { return between(ends[0], ends[1]); }
INLINE int is_power(const Step *step) { return step->kind >= EVEN_POWER && step->kind <= HALF_POWER; }

INLINE Interval size_to_power(const Step *step, Interval size) {
  if (step->whole == 1) return size;
  if (step->whole) return whole_power_of(size, step->whole);
  if (step->constant[0] == 0.5 && step->constant[1] == 0.5) return square_root_of(size);
  return real_power_of(size, bounds_of(step->constant));
}

INLINE Interval size_from_power(const Step *step, Interval power) {
  if (step->whole == 1) return power;
  Interval size = step->whole == 2 ? square_root_of(power)
                                   : real_power_of(power, inverse_of(bounds_of(step->constant)));
  return either((Mask)(power.hi == 0), power, size);
}

/* The odd function that is `rising` for positive numbers. */
INLINE Interval odd_extension(Interval (*rising)(const Step *, Interval), const Step *step, Interval x) {
  Mask is_low_negative = (Mask)(x.lo < 0), is_high_negative = (Mask)(x.hi < 0);
  if (!any(straddles_zero(x))) {
    Interval size = rising(step, sizes(x));
    return either(is_low_negative, negated(size), size);
  }
  Interval low = rising(step, point(absolute(x.lo))), high = rising(step, point(absolute(x.hi)));
  return (Interval){pick(is_low_negative, -low.hi, low.lo), pick(is_high_negative, -high.lo, high.hi)};
}

/* About a RARE step, of whose values only those that are `allowed` matter. Its first and last operands are a and
   b, and any others have their own intervals. `slopes` gets one for each, unless it is null. */
Local asked(const Boxes *boxes, int64_t number, Interval a, Interval b, Interval allowed, Interval *slopes);

/* Of any step but UNKNOWN, LINEAR and RARE. */
INLINE Interval image_of(const Step *step, Interval a, Interval b) {
  switch (step->kind) {
  case PRODUCT: return product_of(a, b);
  case INVERSE: return inverse_of(a);
  case EVEN_POWER: return size_to_power(step, sizes(a));
  case ODD_POWER: return odd_extension(size_to_power, step, a);
  case HALF_POWER: return size_to_power(step, sizes(not_negative(a)));
  case EXP: return exp_of(a);
  case LOG: return log_of(a);
  case SIN_PI: return sin_pi_of(a);
  case ATAN: return atan_of(a);
  case X_LOG_X: return x_log_x_of(a);
  default: return (Interval){most(a.lo, b.lo), most(a.hi, b.hi)};
  }
}

/* Likewise the numbers in a that can give y, where the other operand lies in b. */
INLINE Interval preimage_of(const Step *step, Interval y, Interval a, Interval b) {
  switch (step->kind) {
  case PRODUCT: return quotient_within(y, b, a);
  case INVERSE: return quotient_within(between(1, 1), y, a);
  case EVEN_POWER: {
    Interval size = size_from_power(step, not_negative(y));
    return outside((Interval){-size.lo, size.lo}, meet((Interval){-size.hi, size.hi}, a));
  }
  case ODD_POWER: return meet(odd_extension(size_from_power, step, y), a);
  case HALF_POWER: return meet(size_from_power(step, not_negative(y)), a);
  case EXP: return meet(log_of(y), a);
  case LOG: return meet(exp_of(y), a);
  case SIN_PI: return sin_pi_within(y, a);
  case ATAN: return meet(tan_of(y), a);
  case X_LOG_X: return meet((Interval){all(0), most(y.hi, all(3))}, a); /* from e on it exceeds x */
  default: return meet((Interval){pick((Mask)(b.hi < y.lo), y.lo, a.lo), y.hi}, a);
  }
}

/* Of a step with one or two operands that is not LINEAR. At a kink the slopes of both sides are covered. */
Local local_behaviour(const Boxes *boxes, int64_t number, Interval a, Interval b);

/* Laid out in the scratch space. */
Boxes boxes_in(Scratch *scratch, const IntervalProgram *program);

/* Boxes `first` onward of a (count, unknowns, 2) array, one in each lane, with every step due. */
void load_boxes(Boxes *boxes, const double *ends, int64_t first, int64_t count);

/* The way back. A box that holds no solution gets NaN as its first end. */
void store_boxes(const Boxes *boxes, double *ends, int64_t first, int64_t count);

/* Forward and backward steps, while they take `gain` of some interval's width. */
void propagate(Boxes *boxes, double gain);

/* Gives a step a smaller interval, and makes due whatever may profit. */
void narrow(Boxes *boxes, int64_t number, Interval smaller, double gain);

/* Every step's value from the unknowns alone. Returns the lanes in which all are continuous. */
Mask evaluate_boxes(Boxes *boxes);

/* For each step, how much of the width of the conditions is due to it. `blame` has room for twice as many. */
void weigh(const Boxes *boxes, Real *blame);

INLINE Interval linear_image(const Boxes *boxes, const Step *step) {
  const IntervalProgram *program = boxes->program;
  Interval sum = bounds_of(step->constant);
  for (int64_t k = step->first; k < step->first + step->count; k++)
    sum = sum_of(sum, multiple_of(program->weights[k], boxes->values[program->operands[k]]));
  return sum;
}

/* A step with one operand has it twice. */
INLINE int64_t first_operand(const IntervalProgram *program, const Step *step) {
  return program->operands[step->first];
}
INLINE int64_t last_operand(const IntervalProgram *program, const Step *step) {
  return program->operands[step->first + step->count - 1];
}

#endif
