/* Balances a flow, by sending each sample's surplus along a spanning tree of the edges with most
 * unused capacity. */
#ifndef LOCALIZEDLASSO_ROUTING_H
#define LOCALIZEDLASSO_ROUTING_H

#include "certificate.h"

/* A spanning forest of the edges that are not weak. The caller frees `order`, which holds all. */
typedef struct {
  int32_t *order;         /* one tree after another, parents first */
  int32_t *parent, *edge; /* of each sample; -1 at a root */
} Forest;

Forest roomiest_forest(const Problem *problem, const Dual *dual);

/* Gathers some columns of `surplus` at the roots, and adds that flow to `load`. */
void route_to_roots(const Problem *problem, Forest forest, double *surplus, Columns columns,
                    double *load);

#endif
