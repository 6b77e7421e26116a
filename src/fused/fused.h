/* The exact solution of a fit whose linked samples have all fused. Each component is then one
 * lasso, which the splitting solves slowly when it nearly interpolates and an active-set method
 * solves at once. */
#ifndef LOCALIZEDLASSO_FUSED_H
#define LOCALIZEDLASSO_FUSED_H

#include "../terms/certificate.h"
#include "lasso.h"

typedef struct {
  Models models;             /* NULL until the first attempt */
  int32_t solved;            /* the leading components whose model is optimal */
  double *alpha, *threshold; /* of each sample, once all are */
  bool refuted;              /* whether J is known to have a better point */
  double spent;              /* arithmetic so far */
} Fused;

/* Whether J is a lasso on each component once its samples share a model, and which. */
bool splits_into_lassos(const Problem *problem);
Lasso component_lasso(const Problem *problem, int32_t component);

/* Works on those lassos until `allowance` is spent in all, and returns whether they are solved. */
bool advance_fused(const Problem *problem, double allowance, Fused *fused);

/* Works on the components' models, if `candidate` has one for each, until `allowance` is spent in
 * all. Returns whether they are optimal and may be so for J too. */
bool solve_fused(const Problem *problem, const Models *candidate, double allowance, Fused *fused);

/* Turns a flow near the right one into the dual point of those models. That proves them optimal for
 * J if the edges have room for the difference. */
void match_dual(const Problem *problem, const Fused *fused, Dual *dual);

#endif
