#include "snap.h"

#include <math.h>
#include <string.h>

#include "../terms/certificate.h"

/* Distances and entries below these are snapped. */
typedef struct {
  double distance, entry;
} Reach;

static double snap_within(const Problem *problem, const double *rows, Reach reach, Models *models) {
  const int64_t width = problem->width;
  sets_reset(models->leader, problem->samples);
  for (int32_t i = 0; i < problem->samples; i++) {
    for (int32_t e = problem->edges.starts[i]; e < problem->edges.starts[i + 1]; e++) {
      const int32_t other = problem->edges.items[e];
      const double square =
          problem->dense->squared_distance(rows + i * width, rows + other * width, width);
      if (sqrt(square) <= reach.distance) sets_join(models->leader, i, other);
    }
  }
  sets_flatten(models->leader, problem->samples);
  double *members = memset(problem->per_sample, 0, problem->samples * sizeof(double));
  for (int32_t i = 0; i < problem->samples; i++) {
    const double share = 1 / ++members[models->leader[i]];
    problem->dense->combine(sample_model(problem, models, i), 1 - share, rows + i * width, share,
                            width);
  }
  for (int32_t i = 0; i < problem->samples && problem->lambda2 > 0; i++) {
    double *model = models->rows + i * width;
    for (int64_t k = 0; k < problem->columns && members[i] > 0; k++) {
      if (fabs(model[k]) <= reach.entry && problem->penalized[k] > 0) model[k] = 0;
    }
  }
  return objective_at(problem, models).total;
}

double snap_models(const Problem *problem, const double *rows, Models *models) {
  const double largest = problem->dense->max_abs(rows, problem->samples * problem->width);
  Reach best = {0, 0};
  double lowest = snap_within(problem, rows, best, models);
  for (int32_t entries = 0; entries <= 1; entries++) {
    for (int32_t digits = 7; digits >= 2; digits--) {
      Reach reach = best;
      *(entries ? &reach.entry : &reach.distance) = largest * pow(10, -digits);
      const double objective = snap_within(problem, rows, reach, models);
      if (objective <= lowest) lowest = objective, best = reach;
    }
    host_poll();
  }
  return snap_within(problem, rows, best, models);
}
