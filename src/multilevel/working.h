/* The elastic net on a working set of coefficients, with the baseline solved out exactly.
 *
 * A step minimises -alpha'd + d'Wd / 2 plus the penalties, where d is the change in eta and W a
 * diagonal metric. Eliminating the baseline turns W into M = W - WB(B'WB + 2 lambda Q)^-1 B'W, and
 * the members' Gram matrix under M is kept until the metric changes. */
#ifndef LOCALIZEDLASSO_WORKING_H
#define LOCALIZEDLASSO_WORKING_H

#include "descent.h"
#include "system.h"

typedef struct {
  Column column;
  int64_t index; /* in the model, taken as one vector */
  double factor;
  bool local;
} Member;

typedef struct {
  const Design *design;
  const Model *model;
  double *metric, lambda_baseline;
  System system;
  Member *members;
  bool *admitted; /* by index in the model */
  Descent descent;
  double most_bytes;
  double *vector, *change, *by_node, *solved;
} Working;

Working new_working(const Design *design, const Model *model, double most_bytes);

/* Takes `working->metric` as it is now. Members at 0 leave. */
void install_metric(Working *working, double lambda_baseline);

/* Admits the coefficients whose scores most exceed their penalties, and returns how many.
 * `local_scores` is NULL to admit no local ones. */
int32_t admit_members(Working *working, const Lambdas *lambdas, const double *shared_scores,
                      const double *local_scores);

/* Moves the model, until a pass over the members gains less than `accuracy`. */
void step_members(Working *working, const Lambdas *lambdas, const double *alpha, double accuracy);

#endif
