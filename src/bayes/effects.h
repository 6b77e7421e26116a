/* The sparse effects. Each changes the precision P by a matrix of rank one, so they come and go
 * without a new factor of the covariance. */
#ifndef LOCALIZEDLASSO_EFFECTS_H
#define LOCALIZEDLASSO_EFFECTS_H

#include "chain.h"

/* Puts a candidate, with its column, in the place after the last effect. */
Effect *stage_effect(Chain *chain, int64_t candidate);

/* The factor from an effect's size to its variance. For an outlier it is the sample's noise. */
double effect_unit(const Chain *chain, int64_t candidate, const double *component);

/* The effect on a candidate that is present, or NULL. */
Effect *present_effect(Chain *chain, int64_t candidate);

/* result = P vector. */
void apply_precision(Chain *chain, const double *vector, double *result);

/* Finds the `weighted` column of the staged effect. */
void weigh_staged(Chain *chain);

/* Also finds the fixed coefficients that go with a vector. */
void solve_fixed(Chain *chain, const double *vector, const double *alpha);

/* The staged effect needs its `weighted` column, `size` and `standard`. */
void add_staged(Chain *chain, double variance);
void remove_effect(Chain *chain, Effect *effect);

/* Finds `weighted` and `alpha` afresh, after a factor that holds each effect's `base`. */
void refresh_effects(Chain *chain);

/* Recomputes them from the last factor, if rounding errors may have grown. */
void correct_drift(Chain *chain);

#endif
