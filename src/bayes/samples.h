/* The samples' sites, and the noise. */
#ifndef LOCALIZEDLASSO_SAMPLES_H
#define LOCALIZEDLASSO_SAMPLES_H

#include "posterior.h"

/* The levels' log scales are normal. Their variance has an inverse gamma prior, centred on
 * `usual_spread` and worth `spread_weight` levels. */
static const double usual_spread = 0.5, spread_weight = 2;

/* Scales stay within this factor of 1. A level whose response is constant would otherwise have no
 * noise at all. */
static const double most_scale = 20;

/* A sample's noise if it is no outlier, at some components. */
double plain_noise(const Posterior *posterior, const double *component, int64_t i);

void start_samples(Posterior *posterior);

/* Sets the normal model's D and `noise` from the components, the levels' scales and the sites. */
void set_variances(Posterior *posterior);

/* Finds the cavities, and corrects `evidence` from the sites to the true likelihood. */
void weigh_samples(Posterior *posterior);

/* Moves the sites, the levels' scales, and the components that Newton's step leaves out. Only if
 * `reweigh` may D change. Adds to `change`, and to `evidence` the priors of what it moves. */
void move_samples(Posterior *posterior, bool reweigh);

#endif
