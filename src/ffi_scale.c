#include "ffi.h"

#include "scale.h"

typedef struct {
  int64_t rows, count;
  const double *values;
} Columns;

static Columns read_columns(SEXP input) {
  SEXP x = field(input, "x");
  Columns columns = {.rows = Rf_nrows(x), .count = Rf_ncols(x)};
  columns.values = field_doubles(input, "x", columns.rows * columns.count);
  return columns;
}

SEXP ffi_moments(SEXP input, SEXP control) {
  (void)control;
  const Columns x = read_columns(input);
  if (x.rows == 0) Rf_error("Internal error: no rows to scale.");
  const char *names[] = {"mean", "deviation", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  double *mean = REAL(SET_VECTOR_ELT(result, 0, Rf_allocVector(REALSXP, x.count)));
  double *deviation = REAL(SET_VECTOR_ELT(result, 1, Rf_allocVector(REALSXP, x.count)));
  for (int64_t k = 0; k < x.count; k++) {
    const Moments moments = column_moments(x.values + k * x.rows, x.rows);
    mean[k] = moments.mean;
    deviation[k] = moments.deviation;
  }
  UNPROTECT(1);
  return result;
}

SEXP ffi_scale(SEXP input, SEXP control) {
  (void)control;
  const Columns x = read_columns(input);
  const double *center = field_doubles(input, "center", x.count);
  const double *scale = field_doubles(input, "scale", x.count);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, x.rows * x.count));
  SHALLOW_DUPLICATE_ATTRIB(result, field(input, "x"));
  for (int64_t k = 0; k < x.count; k++) {
    scale_column(x.values + k * x.rows, x.rows, center[k], scale[k], REAL(result) + k * x.rows);
  }
  UNPROTECT(1);
  return result;
}

SEXP ffi_nonzero(SEXP input, SEXP control) {
  (void)control;
  const Columns x = read_columns(input);
  SEXP result = Rf_allocVector(LGLSXP, x.count);
  int *used = LOGICAL(result);
  for (int64_t k = 0; k < x.count; k++) used[k] = has_nonzero(x.values + k * x.rows, x.rows);
  return result;
}
