/* Passes over the columns of a matrix that R would need several copies of it for. */
#ifndef LOCALIZEDLASSO_SCALE_H
#define LOCALIZEDLASSO_SCALE_H

#include "source.h"

typedef struct {
  double mean;
  double deviation; /* standard deviation with divisor n; 0 if the values differ by rounding only */
  double peak;      /* the largest absolute value */
} Moments;

/* For at least one finite value, of any magnitude. */
Moments column_moments(const double *values, int64_t count);

/* The same for each column. */
void source_moments(Host *host, const Source *source, Moments *moments);

void scale_column(const double *values, int64_t count, double center, double scale, double *result);

bool has_nonzero(const double *values, int64_t count);

#endif
