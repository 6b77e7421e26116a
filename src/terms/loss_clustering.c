/* |x - w|^2, without weights: the ridge |w|^2 and a linear term whose alpha is the ridge */
#include "loss.h"
#include "penalty.h"

static double sample_loss(const Problem *problem, const void *models, int32_t i) {
  return problem->dense->squared_distance(sample_x(problem, i), sample_model(problem, models, i),
                                          problem->width);
}

static double value(const Problem *problem, const Models *models) {
  return sum_over_samples(problem, sample_loss, models);
}

/* |x - w|^2 + g'w = |v - w|^2 + g'x - |g|^2 / 4 with v = x - g / 2, which replaces g. */
static double complete_square(const Problem *problem, const void *data, int32_t i) {
  const Dual *dual = data;
  const Dense *dense = problem->dense;
  const double *x = sample_x(problem, i), t = dual->scale;
  double *g = dual->divergence + i * problem->width;
  const double rest =
      t * dense->dot(g, x, problem->width) - t * t * dense->dot(g, g, problem->width) / 4;
  dense->combine(g, -t / 2, x, 1, problem->width);
  return rest;
}

static double bound(const Problem *problem, Dual *dual) {
  dual->scale = capacity_limit(problem, dual->load);
  const double rest = sum_over_samples(problem, complete_square, dual);
  return problem->lambda2 > 0 ? rest + problem->penalty->envelope(problem, dual) : rest;
}

const Loss clustering_loss = {.ridge = 2, .value = value, .bound = bound};
