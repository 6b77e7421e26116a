#include "penalty.h"

#include <string.h>

static const Penalty *const penalties[] = {&exclusive_penalty, &l1_penalty, &group_penalty, NULL};

const Penalty *penalty_named(const char *name) {
  for (const Penalty *const *penalty = penalties; *penalty != NULL; penalty++) {
    if (strcmp((*penalty)->name, name) == 0) return *penalty;
  }
  host_fail("Internal error: unknown penalty.");
}

double model_l1_norm(const Problem *problem, const void *models, int32_t i) {
  return problem->dense->sum_abs(sample_model(problem, models, i), problem->penalized,
                                 problem->width);
}

double dual_max_norm(const Problem *problem, const void *dual, int32_t i) {
  const double *rows = ((const Dual *)dual)->divergence;
  return problem->dense->max_abs(rows + i * problem->width, problem->width);
}
