/* The evidence that a set of features has slopes of its own, beside a normal model. */
#ifndef LOCALIZEDLASSO_BAYES_SETS_H
#define LOCALIZEDLASSO_BAYES_SETS_H

#include "../base/pattern.h"
#include "../base/product.h"

/* The columns U and the target z are whitened, so that z has the covariance I without the set. With
 * it, that is V = I + variance U U' / size. */
typedef struct {
  View columns;
  const double *target;
  Pattern sets;
  int32_t set_count, variance_count;
  const double *variances;
} SetProblem;

/* For each set and variance: z'z - z'V^-1 z, and the log determinant of V. */
void weigh_sets(Host *host, const SetProblem *problem, double *explained, double *log_determinant);

#endif
