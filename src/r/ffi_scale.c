#include "ffi.h"

#include "../base/scale.h"

static SEXP moments_hosted(Host *host, SEXP input, SEXP control) {
  (void)control;
  const Source x = field_source(host, input, "x");
  if (x.samples == 0) Rf_error("Internal error: no rows to scale.");
  Moments *moments = HOST_NEW(host, Moments, x.columns);
  source_moments(host, &x, moments);
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"mean", "deviation", "peak", ""}));
  double *to[3];
  for (int32_t m = 0; m < 3; m++)
    to[m] = REAL(SET_VECTOR_ELT(result, m, Rf_allocVector(REALSXP, x.columns)));
  for (int32_t k = 0; k < x.columns; k++) {
    to[0][k] = moments[k].mean, to[1][k] = moments[k].deviation, to[2][k] = moments[k].peak;
  }
  UNPROTECT(1);
  return result;
}

SEXP ffi_moments(SEXP input, SEXP control) { return with_host(moments_hosted, input, control); }

SEXP ffi_scale(SEXP input, SEXP control) {
  (void)control;
  const Matrix x = field_matrix(input, "x");
  const double *center = field_doubles(input, "center", x.columns);
  const double *scale = field_doubles(input, "scale", x.columns);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, x.rows * x.columns));
  SHALLOW_DUPLICATE_ATTRIB(result, field(input, "x"));
  for (int64_t k = 0; k < x.columns; k++) {
    scale_column(x.values + k * x.rows, x.rows, center[k], scale[k], REAL(result) + k * x.rows);
  }
  UNPROTECT(1);
  return result;
}

/* A view as a dense matrix: all of it, or its `columns`, which are numbered from 1. */
static SEXP dense_hosted(Host *host, SEXP input, SEXP control) {
  (void)control;
  const Source x = field_source(host, input, "x");
  const bool is_all = Rf_isNull(field(input, "columns"));
  const int32_t *columns = is_all ? NULL : field_integers(input, "columns", -1);
  const int32_t count = is_all ? x.columns : Rf_length(field(input, "columns"));
  SEXP result = Rf_allocMatrix(REALSXP, x.samples, count);
  for (int32_t a = 0; a < count; a++) {
    const int32_t k = is_all ? a + 1 : columns[a];
    if (k < 1 || k > x.columns) Rf_error("Internal error: a view has no such column.");
    source_column(&x, k - 1, REAL(result) + (int64_t)a * x.samples);
  }
  return result;
}

SEXP ffi_dense(SEXP input, SEXP control) { return with_host(dense_hosted, input, control); }

SEXP ffi_nonzero(SEXP input, SEXP control) {
  (void)control;
  const Matrix x = field_matrix(input, "x");
  SEXP result = Rf_allocVector(LGLSXP, x.columns);
  int *used = LOGICAL(result);
  for (int64_t k = 0; k < x.columns; k++) used[k] = has_nonzero(x.values + k * x.rows, x.rows);
  return result;
}
