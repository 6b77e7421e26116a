/* The models of new samples: for each, the Weber point of the training models that it links to. */
#ifndef LOCALIZEDLASSO_WEBER_H
#define LOCALIZEDLASSO_WEBER_H

#include "../base/host.h"

typedef struct {
  int64_t model_count, sample_count, columns;
  const double *models;  /* model_count x columns, column-major and finite */
  const int32_t *starts; /* sample s has the links from starts[s] to before starts[s + 1] */
  const int32_t *rows;   /* each link's training model */
  const double *weights; /* each link's weight, positive */
  double *points;        /* result, sample_count x columns; untouched for a sample with no link */
  double *shares;        /* result: each link's part in its sample's point */
} WeberTask;

void weber_points(Host *host, const WeberTask *task);

#endif
