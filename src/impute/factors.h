/* A factor model of features that have missing values (NaN), without a copy of the matrix. */
#ifndef LOCALIZEDLASSO_FACTORS_H
#define LOCALIZEDLASSO_FACTORS_H

#include "../base/product.h"
#include "../base/source.h"

/* Of each column's observed values. The deviation has the divisor `count`. */
typedef struct {
  double *mean, *deviation, *count;
} Observed;

void observed_moments(Host *host, const Source *x, Observed observed);

/* Z is x with `centre` taken off and divided by `scale`, and 0 where it is missing. */
typedef struct {
  const Source *x;
  const double *centre, *scale;
} Standard;

/* One step of subspace iteration: loadings = Z' basis, and image = Z loadings. */
void factor_step(Host *host, Standard z, View basis, View loadings, View image);

/* The rows of Z are normal, with the covariance loadings loadings' + diag(noise). A feature's
 * loadings are its `trust` times a sum over the training rows, weighted by their `parts`. */
typedef struct {
  View loadings;
  const double *noise, *trust;
  View parts; /* factors by the rows of Z; 0 for a row that was not trained on */
} Factors;

/* Writes x to `filled`, with each missing value's mean given the rest of its row. */
void fill_missing(Host *host, Standard z, Factors factors, double *filled);

#endif
