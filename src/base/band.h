/* Symmetric positive definite band matrices. A dense matrix is the widest band. */
#ifndef LOCALIZEDLASSO_BAND_H
#define LOCALIZEDLASSO_BAND_H

#include "host.h"

typedef struct {
  int32_t size, width; /* `width` diagonals lie below the main one */
  int32_t stride;
  double *values;
} Band;

Band band_new(Host *host, int32_t size, int32_t width);
void band_clear(const Band *band);

/* Needs column <= row <= column + width. */
static inline double *band_entry(const Band *band, int64_t row, int64_t column) {
  return band->values + row + column * band->stride;
}

/* Replaces the matrix by its Cholesky factor. False if rounding has made it indefinite. */
bool band_factor(const Band *band);

/* Solves in place for entries `first` onwards, given a right-hand side that is zero before them. */
void band_solve(const Band *factor, int32_t first, double *vector);

#endif
