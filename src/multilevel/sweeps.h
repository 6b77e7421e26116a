/* The splitting's passes over the nodes and edges, for each instruction set. Each does in one pass
 * what the operations of dense.h would do in several, since memory is what limits them. */
#ifndef LOCALIZEDLASSO_SWEEPS_H
#define LOCALIZEDLASSO_SWEEPS_H

#include "splitting.h"

struct Sweeps {
  /* Sums alpha times the features over each node. */
  void (*score_nodes)(const Network *network);
  /* Adds the samples' and the nodes' parts of the right-hand side to `edge_pull`. */
  void (*join_nodes)(const Network *network);
  /* Moves the states of the samples and the nodes towards the slopes. */
  void (*relax_nodes)(const Network *network, double relaxation);
  /* The same for the edges, and then their prox. */
  void (*relax_edges)(const Network *network, double relaxation);
};

extern const Sweeps portable_sweeps, avx2_sweeps, avx512_sweeps;

const Sweeps *sweeps_for(Isa isa);

#endif
