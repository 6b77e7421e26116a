/* Overlapping regions at several scales, which turn a map or a graph into terms of the model.
 * Knots are taken farthest first, so that those of each scale cover the samples evenly. */
#ifndef LOCALIZEDLASSO_REGIONS_H
#define LOCALIZEDLASSO_REGIONS_H

#include "../base/matrix.h"
#include "../base/pattern.h"

/* Distances are Euclidean if there are `points`, and otherwise along the shortest path. */
typedef struct {
  int32_t samples;
  Matrix points;
  Pattern links;
  const double *lengths;
} Space;

/* Fills `knots` and, for each, its distance from those before it. Returns their number, which is at
 * most `most`. Of samples that are equally far to rounding, the one with the lowest `rank` goes. */
int32_t spread_knots(Host *host, Space space, const int32_t *rank, int32_t most, int32_t *knots,
                     double *gaps);

/* For each knot, the samples within `reach` of it in order, and their distances over `reach`. On a
 * map the knots are the rows of `places`, and on a graph they are samples. */
typedef struct {
  Pattern samples;
  double *distances;
} Neighbourhoods;

Neighbourhoods find_neighbourhoods(Host *host, Space space, Matrix places, const int32_t *knots,
                                   int32_t count, double reach);

#endif
