/* Exact nearest neighbours by Euclidean distance, with ties going to the lower row. */
#ifndef LOCALIZEDLASSO_NEAREST_H
#define LOCALIZEDLASSO_NEAREST_H

#include "../base/host.h"

typedef struct {
  const double *points;  /* count x features, column-major and finite */
  const double *queries; /* likewise; NULL asks for each point's nearest other points */
  int64_t count, query_count, features;
  int64_t k;         /* from 1 to the number of candidates */
  int32_t *rows;     /* result, k x query_count: rows of `points` from 0, nearest first */
  double *distances; /* result, in the same layout */
} NearestTask;

void nearest_search(Host *host, const NearestTask *task);

#endif
