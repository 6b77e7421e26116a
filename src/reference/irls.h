/* The paper's Algorithm 1: iteratively reweighted least squares. Matrices are column-major. */
#ifndef LOCALIZEDLASSO_IRLS_H
#define LOCALIZEDLASSO_IRLS_H

#include "../base/host.h"

typedef enum { IRLS_GAUSSIAN, IRLS_BINOMIAL, IRLS_CLUSTERING } IrlsLoss;
typedef enum { IRLS_EXCLUSIVE, IRLS_L1, IRLS_GROUP } IrlsPenalty;

typedef struct {
  int32_t samples;
  int32_t width;     /* the most that the two ends of an edge differ by */
  int64_t columns;   /* of x and W, the intercept's included */
  int64_t intercept; /* 1 if the first column is the intercept's, else 0 */
  int64_t edges;
  const double *x, *y, *weights, *offset;
  const double *factor; /* of each column's penalty */
  const int32_t *from, *to;
  const double *edge_weight; /* lambda1 (r_ij + r_ji) */
  double lambda2;
  double model_size;     /* the typical norm of a row of W */
  const double *damping; /* of a step in the intercepts and of one in the slopes */
  IrlsLoss loss;
  IrlsPenalty penalty;
} IrlsProblem;

typedef struct {
  double *coef;     /* W */
  double *flow;     /* edges x columns: the dual point of the last linear solve */
  double smoothing; /* epsilon, relative to `model_size` */
} IrlsState;

/* Takes up to `steps` steps from `state`, each of which lowers J, and writes J after each to
 * `history`. Returns the number taken, which is fewer only when rounding stops the descent. */
int32_t irls_descend(Host *host, const IrlsProblem *problem, IrlsState *state, int32_t steps,
                     double *history);

#endif
