#include "study.h"

#include <math.h>

static const double root_half = 0.70710678118654752, normal_peak = 0.39894228040143268;

/* With 7 degrees of freedom the density is a fourth power, and needs no logarithm. */
static const double degrees = 7, student_peak = 0.38499145083226738;

/* Beyond this many standard deviations an interval's probability is lost to rounding. */
static const double farthest = 8;

static Evidence interval_evidence(double low, double high, double spread) {
  const double side = low > -high ? -1 : 1;
  double from = side > 0 ? low : -high, to = side > 0 ? high : -low;
  if (to < -farthest) from += -farthest - to, to = -farthest;
  from = fmax(from, -4 * farthest), to = fmin(to, 4 * farthest);
  const double mass = fmax((erfc(-to * root_half) - erfc(-from * root_half)) / 2, 1e-30);
  const double at_from = normal_peak * exp(-from * from / 2) / mass;
  const double at_to = normal_peak * exp(-to * to / 2) / mass;
  const double first = at_from - at_to, second = fmax(1 + from * at_from - to * at_to, 0);
  const double information = fmin(fmax(1 - second + first * first, 1e-3), 1);
  return (Evidence){mass, side * first / spread, information / (spread * spread),
                    second * spread * spread};
}

Evidence sample_evidence(const Study *study, int32_t i, double mean, double spread) {
  const double residual = study->lower[i] - mean, unit = 1 / spread;
  if (study->lower[i] < study->upper[i]) {
    return interval_evidence(residual * unit, (study->upper[i] - mean) * unit, spread);
  }
  const double z = residual * unit, decay = degrees / (degrees + z * z);
  const double trust = decay * (degrees + 1) / degrees, squared = decay * decay;
  return (Evidence){student_peak * unit * squared * squared, trust * z * unit, trust * unit * unit,
                    trust * residual * residual};
}

double sample_loss(const Study *study, int32_t i, double mean, double spread) {
  if (study->lower[i] < study->upper[i]) {
    return -log(sample_evidence(study, i, mean, spread).density);
  }
  const double z = (study->lower[i] - mean) / spread;
  return z * z / 2;
}

bool has_scale(const Study *study) {
  for (int32_t i = 0; i < study->samples; i++) {
    if (study->weights[i] > 0 && isfinite(study->lower[i]) && isfinite(study->upper[i]))
      return true;
  }
  return false;
}
