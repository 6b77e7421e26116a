/* Gaussian elimination on a graph alone, which shows where the factor of its Laplacian fills in. */
#ifndef LOCALIZEDLASSO_ELIMINATION_H
#define LOCALIZEDLASSO_ELIMINATION_H

#include "pattern.h"

typedef struct Elimination Elimination;

Elimination *new_elimination(Host *host, int32_t samples, Pairs edges);

/* Eliminates samples of least degree, and writes their order. Returns how many it took before
 * `max_work` was spent, or -1 if the factor would have more than `max_fill` entries. */
int32_t eliminate_all(Elimination *state, int32_t samples, int32_t max_fill, double max_work,
                      int32_t *order);

/* Each sample with those of its neighbours, old or new, that come after it. */
Pairs list_fill(const Elimination *state, int32_t samples, const int32_t *position);

#endif
