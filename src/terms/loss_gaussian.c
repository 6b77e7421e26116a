/* (y - eta)^2 */
#include "loss.h"

#include <math.h>

static double value(const Problem *problem, int32_t i, const double *model) {
  const double residual = problem->y[i] - linear_predictor(problem, i, model);
  return problem->weights[i] * residual * residual;
}

static double prox(const Problem *problem, int32_t i, double offset, double slope, double guess) {
  (void)guess;
  const double twice = 2 * problem->weights[i];
  return twice * (problem->y[i] - offset) / (1 + twice * slope);
}

static double dual(const Problem *problem, int32_t i, double alpha) {
  return alpha == 0 ? 0 : alpha * (problem->y[i] - alpha / (4 * problem->weights[i]));
}

static Interval domain(const Problem *problem, int32_t i) {
  return problem->weights[i] > 0 ? (Interval){-INFINITY, INFINITY} : (Interval){0, 0};
}

static double curvature(const Problem *problem, int32_t i, double alpha) {
  (void)alpha;
  return 2 * problem->weights[i];
}

const Loss gaussian_loss = {.name = "gaussian",
                            .curvature = curvature,
                            .value = value,
                            .prox = prox,
                            .bound = regression_bound,
                            .dual = dual,
                            .domain = domain};
