/* Draws of eta and of the noise, and the true likelihood of a draw. See Latent in chain.h. */
#ifndef LOCALIZEDLASSO_LATENT_H
#define LOCALIZEDLASSO_LATENT_H

#include "chain.h"

Latent new_latent(const Chain *chain);

/* The target less a prior draw and the sites' error, at some components. */
void latent_residual(const Chain *chain, const Latent *latent, const double *component,
                     double *residual);

/* Sets `eta` from an alpha and the chain's own error, and returns the log weight. */
double weigh_alpha(const Chain *chain, const double *alpha, double *eta);

/* Takes the trial's alpha, eta and weight. */
void accept_trial(Chain *chain);

/* Finds the present draw's alpha, eta and weight afresh. */
void refresh_latent(Chain *chain);

/* One step of elliptical slice sampling (Murray, Adams and MacKay, 2010). */
void move_latent(Chain *chain);

/* For a normal likelihood: an independent draw, of which only `alpha` and the prior draws are set.
 */
void redraw_latent(Chain *chain);

/* A target whose normal posterior has the true posterior's mean, on average over the draws. */
void unbiased_target(const Chain *chain, double *target);

#endif
