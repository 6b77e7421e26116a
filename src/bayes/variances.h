/* The chain's moves of the variance components and of the noise. */
#ifndef LOCALIZEDLASSO_VARIANCES_H
#define LOCALIZEDLASSO_VARIANCES_H

#include "chain.h"

/* Factors the covariance with the effects that are present, and tries `moves` new components. Their
 * steps adapt at the rate `adapting`. */
void sample_components(Chain *chain, int32_t moves, double adapting);

/* Draws the samples' additive errors, and from those the noise's variance and the levels' scales.
 * The factor is then stale. */
void move_noise(Chain *chain);

#endif
