/* mu - y - y log(mu / y), where mu = exp(eta) */
#include "family.h"

#include <math.h>

/* In this form large counts lose nothing to cancellation. */
static double value(double y, double weight, double eta) {
  if (weight == 0) return 0;
  if (y == 0) return weight * exp(eta);
  const double log_ratio = eta - log(y);
  return weight * y * (expm1(log_ratio) - log_ratio);
}

static double alpha_at(double y, double weight, double eta) {
  return weight == 0 ? 0 : weight * (y - exp(eta));
}

static double curvature(double y, double weight, double alpha) {
  return fmax(weight * y - alpha, 0);
}

/* eta + reach exp(eta) is convex and rising, so Newton's method cannot fail below a ceiling. */
static double prox(double y, double weight, double start, double slope, double guess) {
  const double reach = slope * weight;
  if (reach == 0 || start == -INFINITY) return alpha_at(y, weight, start);
  const double target = start + reach * y, log_reach = log(reach);
  const double ceiling = target + log_reach < 1 ? target : log(target + log_reach) - log_reach;
  double eta = fmin(start + slope * guess, ceiling), mu = 0;
  for (int k = 0; k < 100; k++) {
    mu = exp(eta);
    const double step = (eta - start + reach * (mu - y)) / (1 + reach * mu);
    eta = fmin(eta - step, ceiling);
    mu *= 1 - step;
    if (!(fabs(step) > 1e-8)) break;
  }
  /* Whichever form magnifies the rounding of eta less. */
  return reach * mu > 1 ? (eta - start) / slope : weight * (y - mu);
}

static double dual(double y, double weight, double alpha) {
  if (alpha == 0) return 0;
  const double expected = weight * y - alpha;
  if (y == 0) return expected > 0 ? expected * (1 - log(expected / weight)) : 0;
  const double spread = expected > 0 ? expected * log1p(-alpha / (weight * y)) : 0;
  return alpha * log(y) - (alpha + spread);
}

static Interval domain(double y, double weight) {
  return (Interval){weight > 0 ? -INFINITY : 0, weight * y};
}

const Family poisson_family = {"poisson", value, alpha_at, curvature, prox, dual, domain};
