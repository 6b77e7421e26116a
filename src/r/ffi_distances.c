/* Euclidean distances between the columns of a matrix, in the order of dist(). */
#include "ffi.h"

#include <math.h>

enum { BLOCK = 16 };

static double distance(const double *a, const double *b, int64_t length) {
  double sums[4] = {0}; /* independent sums keep the processor's adders busy */
  int64_t k = 0;
  for (; k + 4 <= length; k += 4) {
    sums[0] += (a[k] - b[k]) * (a[k] - b[k]);
    sums[1] += (a[k + 1] - b[k + 1]) * (a[k + 1] - b[k + 1]);
    sums[2] += (a[k + 2] - b[k + 2]) * (a[k + 2] - b[k + 2]);
    sums[3] += (a[k + 3] - b[k + 3]) * (a[k + 3] - b[k + 3]);
  }
  for (; k < length; k++) sums[0] += (a[k] - b[k]) * (a[k] - b[k]);
  return sqrt((sums[0] + sums[1]) + (sums[2] + sums[3]));
}

static SEXP distances(Host *host, SEXP input, SEXP control) {
  (void)control, (void)host;
  const int64_t length = Rf_nrows(field(input, "points")), count = Rf_ncols(field(input, "points"));
  const double *points = field_doubles(input, "points", length * count);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, count * (count - 1) / 2));
  double *pairs = REAL(result);
  /* A block of columns stays in the cache while all later ones pass by. */
  for (int64_t first = 0; first < count; first += BLOCK) {
    OMP(parallel for num_threads(host_threads(host, (count - first) * BLOCK * length)))
    for (int64_t i = first + 1; i < count; i++) {
      for (int64_t j = first; j < first + BLOCK && j < i; j++) {
        pairs[j * (2 * count - j - 1) / 2 + i - j - 1] =
            distance(points + i * length, points + j * length, length);
      }
    }
    host_poll();
  }
  UNPROTECT(1);
  return result;
}

SEXP ffi_distances(SEXP input, SEXP control) { return with_host(distances, input, control); }
