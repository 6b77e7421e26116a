/* The covariance of a chain that moves the variances, and so factors it several times in a sweep.
 * It has Cholesky's factor alone, where the exact form of normal.h also has the inverse. */
#ifndef LOCALIZEDLASSO_COVARIANCE_H
#define LOCALIZEDLASSO_COVARIANCE_H

#include "chain.h"

Covariance *new_covariance(const Chain *chain, double *const *kernels);

/* Takes the effects that are present, and the levels' scales, into every later factor. */
void hold_effects(Chain *chain);

/* A spare factor at some components; or NULL if rounding forbids it. */
const Factor *try_factor(const Chain *chain, const double *component);
void accept_factor(const Chain *chain);
const Factor *present_factor(const Chain *chain);

double factor_log_determinant(const Factor *factor);

/* result = P vector. It also sets the normal model's `fixed_mean`. */
void apply_factor(const Chain *chain, const Factor *factor, const double *vector, double *result);

void find_fixed_variances(const Chain *chain);

/* A term's values from its prior, at a component of 1. */
void draw_from_kernel(Chain *chain, int32_t term, double *values);

/* The standard normals behind a term's posterior draw, from its last prior one and Latent's alpha.
 */
void find_standards(const Chain *chain, int32_t term, const double *alpha, double *standards);

#endif
