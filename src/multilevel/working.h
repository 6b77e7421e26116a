/* The elastic net on a working set of terms, with the baseline eliminated exactly.
 *
 * A step minimises -alpha'd + d'Wd / 2 plus the penalties, where d is the change in eta and W a
 * diagonal metric. Eliminating the baseline turns W into M = W - WB(B'WB + 2 lambda Q)^-1 B'W, and
 * the members' Gram matrix under M is kept until the metric changes. */
#ifndef LOCALIZEDLASSO_WORKING_H
#define LOCALIZEDLASSO_WORKING_H

#include "descent.h"
#include "system.h"

typedef struct {
  int32_t term;
  double *response; /* how far the baseline falls when the term rises by 1; or NULL */
} Member;

typedef struct {
  const Design *design;
  const Model *model;
  double *metric, lambda_baseline;
  System system;
  Member *members;
  Descent descent;
  double most_bytes;
  double *node_metric, *vector, *by_node, *solved;
  double *tile, *tile_by_node, *tile_solved, *row; /* for a tile of new members, by rows */
} Working;

Working new_working(const Design *design, const Model *model, double most_bytes);

/* Takes `working->metric` as it is now. The members become the terms that are not 0. */
void install_metric(Working *working, double lambda_baseline);

/* Admits the terms whose scores most exceed their penalties, and returns how many exceed them. */
int32_t admit_members(Working *working, const Lambdas *lambdas, const double *scores);

/* Moves the model, until a pass over the members gains less than `accuracy`. */
void step_members(Working *working, const Lambdas *lambdas, const double *alpha, double accuracy);

#endif
