/* What the chain keeps. Given a state each coefficient is normal, so a draw is a mean and a
 * variance. */
#ifndef LOCALIZEDLASSO_DRAWS_H
#define LOCALIZEDLASSO_DRAWS_H

#include "chain.h"

/* One coefficient in one sweep. If the likelihood is not normal, `variance` is that of the sites'
 * model, and `value` an exact draw. */
typedef struct {
  double mean, variance, value;
} Slope;

/* One effect in one sweep. Its slopes include the background. The whole one adds the shared slope.
 */
typedef struct {
  double sweep, candidate, size, prior_variance;
  Slope own;
  double whole_mean, whole_variance;
} EffectDraw;

struct Draws {
  int32_t sweeps, surveys;
  EffectDraw *effects;
  int64_t count, room;
  double *variances; /* by sweep: the components, and then the levels' scales */
  Slope *fixed;      /* by sweep and coefficient */
  double *means;     /* of each coefficient */
  /* For each candidate's small background slope: its posterior variance, and its variance given a
   * state, as a share of the prior variance. */
  double *spread, *left;
  double *alpha_sums, *centre, *prior, *alpha; /* sums on the way to those */
};

Draws *new_draws(const Chain *chain, int32_t sweeps);

/* With `surveys`, it also adds to every candidate's `spread` and `left`: a pass over all of x. */
void record_sweep(Chain *chain, Draws *draws, bool surveys);
void finish_draws(const Chain *chain, const Draws *draws);

#endif
