/* Features with missing values: their moments, their factors, and the values that fill them in. */
#include "ffi.h"

#include <math.h>

#include "../impute/factors.h"

static double *new_doubles(SEXP list, int32_t place, int64_t length) {
  return REAL(SET_VECTOR_ELT(list, place, Rf_allocVector(REALSXP, length)));
}

static View new_matrix(SEXP list, int32_t place, int32_t rows, int32_t columns) {
  const double *at = REAL(SET_VECTOR_ELT(list, place, Rf_allocMatrix(REALSXP, rows, columns)));
  return view_of(at, rows, columns);
}

static View field_view(SEXP input, const char *name, int32_t rows) {
  const Matrix matrix = field_matrix(input, name);
  if (matrix.rows != rows) Rf_error("Internal error: `%s` has the wrong number of rows.", name);
  return view_of(matrix.values, rows, matrix.columns);
}

static Standard field_standard(SEXP input, const Source *x) {
  return (Standard){x, field_doubles(input, "center", x->columns),
                    field_doubles(input, "scale", x->columns)};
}

static SEXP observed_hosted(Host *host, SEXP input, SEXP control) {
  (void)control;
  const Source x = field_source(host, input, "x");
  const char *names[] = {"mean", "deviation", "count", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  const Observed observed = {new_doubles(result, 0, x.columns), new_doubles(result, 1, x.columns),
                             new_doubles(result, 2, x.columns)};
  observed_moments(host, &x, observed);
  UNPROTECT(1);
  return result;
}

SEXP ffi_observed(SEXP input, SEXP control) { return with_host(observed_hosted, input, control); }

static SEXP factors_hosted(Host *host, SEXP input, SEXP control) {
  (void)control;
  const Source x = field_source(host, input, "x");
  const View basis = field_view(input, "basis", x.samples);
  const char *names[] = {"loadings", "image", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  const View loadings = new_matrix(result, 0, x.columns, (int32_t)basis.columns);
  const View image = new_matrix(result, 1, x.samples, (int32_t)basis.columns);
  factor_step(host, field_standard(input, &x), basis, loadings, image);
  UNPROTECT(1);
  return result;
}

SEXP ffi_factors(SEXP input, SEXP control) { return with_host(factors_hosted, input, control); }

static SEXP fill_hosted(Host *host, SEXP input, SEXP control) {
  (void)control;
  const Source x = field_source(host, input, "x");
  SEXP filled = PROTECT(Rf_allocMatrix(REALSXP, x.samples, x.columns));
  const View loadings = field_view(input, "loadings", x.columns);
  const Factors factors = {loadings, field_doubles(input, "noise", x.columns),
                           field_doubles(input, "trust", x.columns),
                           view_of(field_doubles(input, "parts", loadings.columns * x.samples),
                                   loadings.columns, x.samples)};
  fill_missing(host, field_standard(input, &x), factors, REAL(filled));
  Rf_setAttrib(filled, R_DimNamesSymbol, field(input, "names"));
  UNPROTECT(1);
  return filled;
}

SEXP ffi_fill(SEXP input, SEXP control) { return with_host(fill_hosted, input, control); }

/* The row numbers, from 0, of the missing values in a matrix, column after column. */
SEXP ffi_gaps(SEXP input, SEXP control) {
  (void)control;
  const Matrix x = field_matrix(input, "x");
  int64_t count = 0;
  for (int64_t k = 0; k < x.rows * x.columns; k++) count += isnan(x.values[k]) != 0;
  SEXP rows = Rf_allocVector(INTSXP, count);
  int *next = INTEGER(rows);
  for (int64_t j = 0; j < x.columns; j++) {
    for (int32_t i = 0; i < x.rows; i++) {
      if (isnan(x.values[i + j * x.rows])) *next++ = i;
    }
  }
  return rows;
}
