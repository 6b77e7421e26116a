/* A normal approximation to the posterior of one response, at the mode of the variance components.
 * Each sample's likelihood is replaced by a normal one, its site. The chain starts from it, and the
 * score tests take it as their null model. */
#ifndef LOCALIZEDLASSO_POSTERIOR_H
#define LOCALIZEDLASSO_POSTERIOR_H

#include "../losses/cox.h"
#include "../losses/family.h"
#include "normal.h"

typedef struct {
  const Family *family;   /* NULL for a response that is eta plus noise; for Cox, Poisson's */
  const Cox *cox;         /* NULL for any other */
  const int32_t *stratum; /* of each sample in a Cox model, from 0 */
  const double *y, *weights, *offset;
  const double *start; /* a first guess at each eta, without the offset */
  Prior noise;         /* on the scale of the link, where it is overdispersion */
  /* Additive noise is a mixture of normals: their variances over the usual one, and their shares.
   */
  int32_t noises;
  const double *noise_variances, *noise_shares;
} Outcome;

/* A sample's site has the mean `target` and the variance D. Its cavity is the posterior of its eta
 * given only the other samples. */
typedef struct {
  double *target;
  double *extra; /* what the response adds to the noise: a factor if additive, else a variance */
  double *cavity_mean, *cavity_variance;
  double *score, *wanted; /* the alpha and the `extra` that would match the true likelihood */
  double *log_hazard;
  double *spread; /* of the logs of each factor's scales */
  double *before, *scratch;
  double damping, last_change;
} Samples;

typedef struct {
  Normal normal;
  Outcome outcome;
  /* Whether the sites match the posterior's moments, as in expectation propagation, and allow for
   * outliers. If not they are those of the mode, as in glm(). */
  bool matches_moments;
  Samples samples;
  double *last_step, *damping; /* by component */
  double evidence; /* the log marginal likelihood, up to a constant, with the components' prior */
  double change;   /* what the last step still gained, on that scale */
  int32_t steps;
} Posterior;

static inline Prior component_prior(const Posterior *posterior, int32_t k) {
  const Design *design = posterior->normal.design;
  return k < design->term_count ? design->terms[k].prior : posterior->outcome.noise;
}

/* One parameter's term in Laplace's approximation: its log prior plus its log posterior width. */
static inline double occam_factor(Prior prior, double value, double curvature) {
  const double away = (value - prior.centre) / prior.spread;
  return -(away * away + log(curvature * prior.spread * prior.spread)) / 2;
}

#endif
