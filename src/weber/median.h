/* The weighted geometric median of a set of points, as shares of those points. */
#ifndef LOCALIZEDLASSO_MEDIAN_H
#define LOCALIZEDLASSO_MEDIAN_H

#include "../base/host.h"

typedef struct {
  double position;
  int64_t point;
} OnLine;

typedef struct {
  int64_t count, dimension;
  double *points;  /* row-major, of magnitude at most about 1; overwritten */
  double *weights; /* positive, and at most 1 */
  double *shares;  /* result: they sum to 1, and combine the points into their median */

  /* Workspace, by point and then by dimension. */
  double *distances;
  bool *examined;
  OnLine *line;
  double *centre, *pull, *step, *direction, *product, *triangle;
} Median;

/* Room for up to `count` points of up to `dimension` coordinates. */
Median median_new(Host *host, int64_t count, int64_t dimension);

/* Where a whole segment is optimal, takes its midpoint. Safe in a parallel region. */
void median_solve(Median *median);

#endif
