/* The sum of |row|_1^2 */
#include "penalty.h"

#include <math.h>

static double sum_of_squares(const Problem *problem, SampleTerm term, const void *data) {
  sum_over_samples(problem, term, data);
  double sum = 0;
  for (int32_t i = 0; i < problem->samples; i++) {
    sum += problem->per_sample[i] * problem->per_sample[i];
  }
  return sum;
}

static double value(const Problem *problem, const Models *models) {
  return sum_of_squares(problem, model_l1_norm, models);
}

static Conjugate conjugate(const Problem *problem, const Dual *dual) {
  return (Conjugate){sum_of_squares(problem, dual_max_norm, dual) / (4 * problem->lambda2), 1};
}

/* Every threshold t gives a lower bound; Newton's method finds the best, t = lambda2 excess. */
static double row_envelope(const Problem *problem, const void *data, int32_t i) {
  const Dual *dual = data;
  const double *row = dual->divergence + i * problem->width;
  double t = dual->threshold[i] / 2;
  for (int32_t k = 0;; k++) {
    const Excess at = problem->dense->excess(row, t, problem->width);
    const double bound = at.huber - t * t / problem->lambda2;
    const double slope = at.excess - t / problem->lambda2;
    const double step = slope / (at.count + 1 / problem->lambda2);
    if (!(slope * step > 1e-3 * dual->slack / problem->samples) || k == 100) return bound;
    t = fmax(t + step, 0);
  }
}

static double envelope(const Problem *problem, const Dual *dual) {
  return sum_over_samples(problem, row_envelope, dual);
}

const Penalty exclusive_penalty = {.name = "exclusive",
                                   .degree = 2,
                                   .squared_row_norm = 1,
                                   .value = value,
                                   .conjugate = conjugate,
                                   .envelope = envelope};
