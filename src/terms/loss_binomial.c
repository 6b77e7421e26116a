/* log(1 + exp(-margin)), where the margin is eta for y = 1 and -eta for y = 0 */
#include "loss.h"

#include <math.h>

static double side(const Problem *problem, int32_t i) { return 2 * problem->y[i] - 1; }

static double value(const Problem *problem, int32_t i, const double *model) {
  const double margin = side(problem, i) * linear_predictor(problem, i, model);
  return problem->weights[i] * (fmax(-margin, 0) + log1p(exp(-fabs(margin))));
}

/* The p <= 1/2 with logit(p) + start + reach p = 0. In log(p) the left side is convex and rising,
 * so Newton's method cannot fail. */
static double smaller_probability(double start, double reach, double guess) {
  const double ceiling = fmin(-start, log(0.5));
  double log_p = guess > 0 ? fmin(log(guess), ceiling) : ceiling;
  for (int32_t k = 0; k < 1000; k++) {
    const double p = exp(log_p);
    const double step = (log_p - log1p(-p) + start + reach * p) / (1 / (1 - p) + reach * p);
    log_p = fmin(log_p - step, ceiling);
    if (!(fabs(step) > 1e-8)) break;
  }
  return exp(log_p);
}

/* alpha = side weight p, where p is the probability of the other class. */
static double prox(const Problem *problem, int32_t i, double offset, double slope, double guess) {
  const double limit = side(problem, i) * problem->weights[i];
  if (limit == 0) return 0;
  const double start = side(problem, i) * offset, reach = slope * problem->weights[i];
  if (start + reach / 2 >= 0) return limit * smaller_probability(start, reach, guess / limit);
  return limit * (1 - smaller_probability(-start - reach, reach, 1 - guess / limit));
}

static double dual(const Problem *problem, int32_t i, double alpha) {
  const double p = alpha == 0 ? 0 : fabs(alpha) / problem->weights[i];
  return p > 0 && p < 1 ? -problem->weights[i] * (p * log(p) + (1 - p) * log1p(-p)) : 0;
}

static Interval domain(const Problem *problem, int32_t i) {
  const double limit = side(problem, i) * problem->weights[i];
  return (Interval){fmin(limit, 0), fmax(limit, 0)};
}

static double curvature(const Problem *problem, int32_t i, double alpha) {
  return alpha == 0 ? 0 : fabs(alpha) * (1 - fabs(alpha) / problem->weights[i]);
}

const Loss binomial_loss = {.name = "binomial",
                            .curvature = curvature,
                            .value = value,
                            .prox = prox,
                            .bound = regression_bound,
                            .dual = dual,
                            .domain = domain};
