/* FORMULA, the factorized multi-task model of Xu, Zhou and Tan. Sample i has the model U v_i, a
 * non-negative mixture of a few sparse base models, and the fit minimises
 *   sum_i weight_i loss_i + a |V|_1 + b |U|_1 + c |U V (I - L)|^2 / 2.
 * The problem is not convex, so the result depends on the start. Matrices are column-major. */
#ifndef LOCALIZEDLASSO_FACTORIZED_H
#define LOCALIZEDLASSO_FACTORIZED_H

#include "../base/host.h"

typedef struct {
  int64_t samples, features, rank;
  const double *x, *y, *weights;
  const double *offset; /* added to each linear predictor */
  bool binomial;        /* the log loss of a 0/1 response, in place of half the squared error */
  /* I - L by compressed columns: column i compares sample i with the mean of its neighbours. */
  const int32_t *contrast_start, *contrast_row;
  const double *contrast_value;
  double mixture_penalty, base_penalty, smoothness; /* a, b and c */
  double tol;                                       /* the relative fall at which to stop */
  int64_t max_sweeps;
} Factorized;

typedef struct {
  double objective;
  bool converged;
} FactorizedResult;

/* Improves `bases` (U, features x rank) and `mixtures` (V', samples x rank) in place. */
FactorizedResult factorized_fit(Host *host, const Factorized *problem, double *bases,
                                double *mixtures);

#endif
