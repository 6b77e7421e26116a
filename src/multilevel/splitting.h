/* The state of the splitting that network.h describes, and one iteration of it. */
#ifndef LOCALIZEDLASSO_MULTILEVEL_SPLITTING_H
#define LOCALIZEDLASSO_MULTILEVEL_SPLITTING_H

#include "network.h"

typedef struct Sweeps Sweeps;

/* Where the iterate was when the steps last changed. */
typedef struct {
  double *alpha, *common, *slopes, *penalty_dual;
} Marks;

/* A copy's `state` is its value plus its dual over its step. A sample's step is its weight in the
 * working set's metric, times `step` for its slopes. Their states only ever act through their
 * weighted sum in each node and their product with the sample's features, so only those are kept.
 */
struct Network {
  Run *run;
  const Sweeps *sweeps;
  System system; /* its couplings are the edges' steps */
  double metric_scale, step, penalty_step;
  double *slopes;
  double *common, *common_state, *product_state, *slope_state;
  double *alpha, *start, *reach, *row_square, *node_weight, *node_scores;
  double *penalty_state, *sparse; /* the copy itself, with its exact zeros */
  double *edge_state, *edge_kept; /* the copy is this share of the state */
  double *edge_pull;              /* the edges' part of each node's right-hand side */
  double *flow_shares, *row;      /* an edge's dual is this share of its state */
  int32_t *leader;
  double slope_size,
      mean_square; /* of a slope that would explain the residuals, and of a feature */
  Marks marks;
  int64_t next_adaptation;
  int32_t iteration;
  Progress before; /* at the last check */
};

static inline double row_length(const Design *design, const double *row) {
  return sqrt(design->dense->dot(row, row, design->width));
}

/* The prox of the samples' and the nodes' copies. The samples' copies have eta = start + reach
 * alpha. */
void prox_copies(const Network *network);

/* The prox of the edges' copies. join_copies() ends with it, so only new steps or penalties need
 * it. */
void prox_edges(const Network *network);

/* Solves for the model that is nearest to all the copies. `accuracy` is that of step_members(). */
void join_copies(const Network *network, double accuracy);

#endif
