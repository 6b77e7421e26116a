/* Fully fused fits along lambda2, with no splitting: one lasso for each component, and the lambda1
 * from which a flow proves it optimal for J. */
#ifndef LOCALIZEDLASSO_PATH_H
#define LOCALIZEDLASSO_PATH_H

#include "../terms/problem.h"

typedef struct {
  int32_t component, column;
  double value;
} Coefficient;

typedef struct {
  bool solved; /* if not, the rest is not set */
  int64_t count;
  Coefficient *coefficients; /* those that are not zero */
  double objective, bound;
  /* For each component. Cox's loss belongs to none, and leaves `own_objective` without meaning. */
  double *own_objective, *own_gap;
  double *fuses_at; /* the multiple of the capacities from which it is certainly fused */
} FusedFit;

typedef struct FusedPath FusedPath;

/* Without edges, the problem's components are taken as cliques whose edges have capacity 1. The
 * result is NULL if the splitting would be quicker. */
FusedPath *new_fused_path(const Problem *problem);
void free_fused_path(const FusedPath *path);

/* Fits at the next `lambda2`, which is quickest if they fall. Returns whether the path can go on.
 */
bool advance_fused_path(FusedPath *path, double lambda2, FusedFit *fit);

#endif
