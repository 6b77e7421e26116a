#include "band.h"

#include <math.h>
#include <string.h>

/* Earlier columns are subtracted this many at a time, which saves loads and stores. */
enum { PANEL = 4 };

static int32_t smaller(int32_t a, int32_t b) { return a < b ? a : b; }

/* The padding lets a panel of columns be addressed as a rectangle. */
Band band_new(Host *host, int32_t size, int32_t width) {
  const int32_t stride = smaller(width + PANEL, size);
  return (Band){size, width, stride, HOST_NEW(host, double, (int64_t)size *(stride + 1))};
}

void band_clear(const Band *band) {
  memset(band->values, 0, sizeof(double) * (size_t)band->size * (size_t)(band->stride + 1));
}

/* The entries that column `column` has from row `row` down. */
static int32_t reach(const Band *band, int32_t row, int32_t column) {
  return smaller(band->width + 1 - (row - column), band->size - row);
}

static void subtract(double *restrict target, const double *restrict source, double multiple,
                     int32_t length) {
  OMP(simd)
  for (int32_t i = 0; i < length; i++) target[i] -= multiple * source[i];
}

static void subtract_panel(double *restrict target, const double *restrict a, int64_t stride,
                           int32_t length) {
  const double *b = a + stride, *c = b + stride, *d = c + stride;
  OMP(simd)
  for (int32_t i = 0; i < length; i++) {
    target[i] -= (a[0] * a[i] + b[0] * b[i]) + (c[0] * c[i] + d[0] * d[i]);
  }
}

bool band_factor(const Band *band) {
  for (int32_t j = 0; j < band->size; j++) {
    double *column = band_entry(band, j, j);
    int32_t k = j - smaller(band->width, j);
    for (; k + PANEL <= j; k += PANEL) {
      subtract_panel(column, band_entry(band, j, k), band->stride, reach(band, j, k + PANEL - 1));
    }
    for (; k < j; k++) {
      subtract(column, band_entry(band, j, k), *band_entry(band, j, k), reach(band, j, k));
    }
    if (!(column[0] > 0)) return false;
    const double inverse = 1 / sqrt(column[0]);
    for (int32_t i = 0, length = reach(band, j, j); i < length; i++) column[i] *= inverse;
    if (band->width > 100 && j % 8 == 0) host_poll();
  }
  return true;
}

void band_solve(const Band *factor, int32_t first, double *vector) {
  for (int32_t j = first; j < factor->size; j++) {
    const double *column = band_entry(factor, j, j);
    vector[j] /= column[0];
    subtract(vector + j + 1, column + 1, vector[j], reach(factor, j + 1, j));
  }
  for (int32_t j = factor->size - 1; j >= first; j--) {
    const double *column = band_entry(factor, j, j);
    const int32_t length = reach(factor, j, j);
    double sum = 0;
    OMP(simd reduction(+ : sum))
    for (int32_t i = 1; i < length; i++) sum += column[i] * vector[j + i];
    vector[j] = (vector[j] - sum) / column[0];
  }
}
