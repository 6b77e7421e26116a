/* The sum of |row|_1 */
#include "penalty.h"

#include <math.h>

static double value(const Problem *problem, const Models *models) {
  return sum_over_samples(problem, model_l1_norm, models);
}

static Conjugate conjugate(const Problem *problem, const Dual *dual) {
  sum_over_samples(problem, dual_max_norm, dual);
  double largest = problem->lambda2;
  for (int32_t i = 0; i < problem->samples; i++) largest = fmax(largest, problem->per_sample[i]);
  return (Conjugate){0, problem->lambda2 / largest};
}

static double row_envelope(const Problem *problem, const void *dual, int32_t i) {
  const double *row = ((const Dual *)dual)->divergence + i * problem->width;
  return problem->dense->excess(row, problem->lambda2 / 2, problem->width).huber;
}

static double envelope(const Problem *problem, const Dual *dual) {
  return sum_over_samples(problem, row_envelope, dual);
}

const Penalty l1_penalty = {.name = "l1",
                            .degree = 1,
                            .row_norm = 1,
                            .value = value,
                            .conjugate = conjugate,
                            .envelope = envelope};
