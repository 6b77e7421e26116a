/* (y - eta)^2 */
#include "family.h"

#include <math.h>

static double value(double y, double weight, double eta) { return weight * (y - eta) * (y - eta); }

static double alpha_at(double y, double weight, double eta) { return 2 * weight * (y - eta); }

static double curvature(double y, double weight, double alpha) {
  (void)y, (void)alpha;
  return 2 * weight;
}

static double prox(double y, double weight, double start, double slope, double guess) {
  (void)guess;
  return alpha_at(y, weight, start) / (1 + 2 * weight * slope);
}

static double dual(double y, double weight, double alpha) {
  return alpha == 0 ? 0 : alpha * (y - alpha / (4 * weight));
}

static Interval domain(double y, double weight) {
  (void)y;
  return weight > 0 ? (Interval){-INFINITY, INFINITY} : (Interval){0, 0};
}

const Family gaussian_family = {"gaussian", value, alpha_at, curvature, prox, dual, domain};
