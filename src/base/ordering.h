/* An order of the samples that keeps the factor of the graph's Laplacian sparse. Matrix finds one
 * only by factorising, which takes minutes on the very graphs that should go without a factor. */
#ifndef LOCALIZEDLASSO_ORDERING_H
#define LOCALIZEDLASSO_ORDERING_H

#include "pattern.h"

/* Two threads' shares of the samples. The first has those before `middle`. The second has the rest
 * but for the border, from `border` to before `border_end`, which is all that links the two and
 * comes last in its component. A `middle` of 0 means that the samples are not shared out. */
typedef struct {
  int32_t middle, border, border_end;
} Halves;

/* What a factor may take: its entries, and the products that form it. */
typedef struct {
  int32_t max_fill;
  double max_work;
  bool in_halves; /* whether to share its samples out */
} FactorLimits;

/* Patterns use the new order and list each sample's later neighbours, ascending. */
typedef struct {
  int32_t *position; /* of each sample; a component's samples are consecutive */
  Pattern edges;
  int32_t *edge_origin; /* each edge's place among the pairs given */
  Pattern factor;       /* NULL lists if it would have more than `max_fill` entries */
  /* NULL, unless the factor would take more than `max_work` products. Elimination then stops, and
   * this flags the samples that are left. Their lists hold the graph that it has left them. */
  bool *in_core;
  Halves halves;
} Ordering;

Ordering order_samples(Host *host, int32_t samples, Pairs edges, FactorLimits limits);

/* Writes the samples breadth first, one component after another, and the pair that led to each
 * (-1 for the first of a component). */
void walk_breadth_first(Host *host, int32_t samples, Pairs edges, int32_t *visited, int32_t *via);

#endif
