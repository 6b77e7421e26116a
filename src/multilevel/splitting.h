/* The state of the splitting that network.h describes, and one iteration of it. */
#ifndef LOCALIZEDLASSO_MULTILEVEL_SPLITTING_H
#define LOCALIZEDLASSO_MULTILEVEL_SPLITTING_H

#include "network.h"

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
  System system; /* its couplings are the edges' steps */
  double metric_scale, step, penalty_step;
  double *slopes, *right;
  double *common, *common_state, *product_state, *slope_state;
  double *alpha, *start, *reach, *row_square, *node_weight, *node_scores;
  double *penalty_state, *sparse; /* the copy itself, with its exact zeros */
  double *edge_state, *edge_kept; /* the copy is this share of the state */
  double *flow, *row;
  int32_t *leader;
  double slope_size,
      mean_square; /* of a slope that would explain the residuals, and of a feature */
  Marks marks;
};

static inline double row_length(const Design *design, const double *row) {
  return sqrt(design->dense->dot(row, row, design->width));
}

/* Sums alpha times the features over each node. */
void score_nodes(const Network *network);

/* The prox of every copy. The loss's copies have eta = start + reach alpha. */
void prox_copies(const Network *network);

/* Pulls the copies together. `accuracy` is that of step_members(). */
void join_copies(const Network *network, double accuracy);

#endif
