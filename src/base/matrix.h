/* Summaries of a matrix in R's layout, which in R would each copy it. */
#ifndef LOCALIZEDLASSO_MATRIX_H
#define LOCALIZEDLASSO_MATRIX_H

#include "host.h"

typedef struct {
  const double *values;
  int32_t rows;
  int64_t columns;
} Matrix;

double largest_magnitude(Matrix matrix);

/* The sum of squares about the column means, after multiplying by `scale`. */
double scatter(Matrix matrix, double scale);

/* For each row, the first row that equals it exactly. */
void first_equal_rows(Host *host, Matrix matrix, int32_t *first);

#endif
