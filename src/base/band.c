#define USE_FC_LEN_T
#include "band.h"

#include <R_ext/BLAS.h>
#include <R_ext/Lapack.h>
#include <string.h>

enum { PANEL = 8 };

static int32_t smaller(int32_t a, int32_t b) { return a < b ? a : b; }

/* The padding lets a panel of columns be addressed as a rectangle. */
Band band_new(Host *host, int32_t size, int32_t width) {
  const int32_t stride = smaller(width + PANEL, size);
  return (Band){size, width, stride, HOST_NEW(host, double, (int64_t)size *(stride + 1))};
}

void band_clear(const Band *band) {
  memset(band->values, 0, sizeof(double) * (size_t)band->size * (size_t)(band->stride + 1));
}

/* Panel by panel, because one call to dpbtrf() could not be interrupted. */
bool band_factor(const Band *band) {
  const double one = 1, minus_one = -1;
  const int32_t *stride = &band->stride;
  for (int32_t first = 0; first < band->size; first += PANEL) {
    const int32_t columns = smaller(PANEL, band->size - first), next = first + columns;
    const int32_t rows = smaller(band->width, band->size - next);
    double *corner = band_entry(band, first, first), *below = corner + columns;
    int32_t info = 0;
    F77_CALL(dpotf2)("L", &columns, corner, stride, &info FCONE);
    if (info != 0) return false;
    if (rows == 0) continue;
    F77_CALL(dtrsm)
    ("R", "L", "T", "N", &rows, &columns, &one, corner, stride, below,
     stride FCONE FCONE FCONE FCONE);
    F77_CALL(dsyrk)
    ("L", "N", &rows, &columns, &minus_one, below, stride, &one, band_entry(band, next, next),
     stride FCONE FCONE);
    if (rows > 100) host_poll();
  }
  return true;
}

void band_solve(const Band *factor, int32_t first, double *vector) {
  const int32_t size = factor->size - first, leading = factor->stride + 1, sides = 1;
  int32_t info = 0;
  F77_CALL(dpbtrs)
  ("L", &size, &factor->width, &sides, band_entry(factor, first, first), &leading, vector + first,
   &size, &info FCONE);
}
