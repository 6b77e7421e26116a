/* Finds the mode of the variance components' marginal posterior, and updates the samples' normal
 * approximations (the sites) until they stop changing. */
#ifndef LOCALIZEDLASSO_MODE_H
#define LOCALIZEDLASSO_MODE_H

#include "posterior.h"

/* Components stay within these, relative to the response's variance, to keep V well conditioned. */
static const double least_noise = 1e-6, least_component = 1e-12, most_component = 1e4;

static inline double least_of(const Normal *normal, int32_t k) {
  return k == normal->design->term_count ? least_noise : least_component;
}

/* Allocates the normal model, in the exact form if there are `kernels`. */
void start_normal(Normal *normal, const Design *design, double *const *kernels);

Posterior *new_posterior(const Design *design, double *const *kernels, Outcome outcome,
                         bool matches_moments);

/* Solves the normal model as it stands, and finds the cavities. */
void evaluate(Posterior *posterior);

/* Returns whether `change` fell below the tolerance. The evidence, the factor and the scores are
 * those from before the last move. */
bool find_mode(Posterior *posterior, double tolerance, int32_t most_steps);

#endif
