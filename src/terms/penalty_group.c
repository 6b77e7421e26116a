/* The sum of |column|_2 */
#include "penalty.h"

#include <math.h>

/* `leader` may be NULL, when each sample has its own row. The caller frees the result. */
static double *column_norms(const Problem *problem, const double *rows, const int32_t *leader) {
  double *norms = HOST_NEW(problem->host, double, problem->width);
  for (int32_t i = 0; i < problem->samples; i++) {
    const double *row = rows + (leader != NULL ? leader[i] : i) * problem->width;
    problem->dense->add_squares(norms, row, problem->width);
  }
  for (int64_t k = 0; k < problem->width; k++) norms[k] = sqrt(norms[k]);
  return norms;
}

static double value(const Problem *problem, const Models *models) {
  const double *norms = column_norms(problem, models->rows, models->leader);
  const double sum = problem->dense->sum_abs(norms, problem->penalized, problem->width);
  host_free(problem->host, norms);
  return sum;
}

static Conjugate conjugate(const Problem *problem, const Dual *dual) {
  const double *norms = column_norms(problem, dual->divergence, NULL);
  const double largest = problem->dense->max_abs(norms, problem->width);
  host_free(problem->host, norms);
  return (Conjugate){0, problem->lambda2 / fmax(largest, problem->lambda2)};
}

static double envelope(const Problem *problem, const Dual *dual) {
  const double *norms = column_norms(problem, dual->divergence, NULL);
  const double huber = problem->dense->excess(norms, problem->lambda2 / 2, problem->width).huber;
  host_free(problem->host, norms);
  return huber;
}

const Penalty group_penalty = {.name = "group",
                               .degree = 1,
                               .column_norm = 1,
                               .value = value,
                               .conjugate = conjugate,
                               .envelope = envelope};
