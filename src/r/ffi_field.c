/* Checked access to the lists that R passes in. */
#include "ffi.h"

#include <string.h>

SEXP field(SEXP list, const char *name) {
  SEXP names = TYPEOF(list) == VECSXP ? Rf_getAttrib(list, R_NamesSymbol) : R_NilValue;
  for (R_xlen_t i = 0; i < Rf_xlength(names); i++) {
    if (strcmp(CHAR(STRING_ELT(names, i)), name) == 0) return VECTOR_ELT(list, i);
  }
  return R_NilValue;
}

static SEXP typed_field(SEXP list, const char *name, SEXPTYPE type, int64_t length) {
  SEXP value = field(list, name);
  if ((SEXPTYPE)TYPEOF(value) != type || (length >= 0 && Rf_xlength(value) != length)) {
    Rf_error("Internal error: `%s` has the wrong type or length.", name);
  }
  return value;
}

const double *field_doubles(SEXP list, const char *name, int64_t length) {
  return REAL_RO(typed_field(list, name, REALSXP, length));
}

const int32_t *field_integers(SEXP list, const char *name, int64_t length) {
  return INTEGER_RO(typed_field(list, name, INTSXP, length));
}

double field_number(SEXP list, const char *name) {
  const SEXPTYPE type = (SEXPTYPE)TYPEOF(field(list, name));
  return Rf_asReal(typed_field(list, name, type == INTSXP || type == LGLSXP ? type : REALSXP, 1));
}

const char *field_string(SEXP list, const char *name) {
  return CHAR(STRING_ELT(typed_field(list, name, STRSXP, 1), 0));
}

Matrix field_matrix(SEXP list, const char *name) {
  const int32_t rows = Rf_nrows(field(list, name));
  const int64_t columns = Rf_ncols(field(list, name));
  return (Matrix){field_doubles(list, name, rows * columns), rows, columns};
}

Pattern field_pattern(SEXP list, const char *name, int32_t lists) {
  SEXP pattern = field(list, name);
  if (Rf_isNull(pattern)) return (Pattern){NULL, NULL};
  const int32_t *starts = field_integers(pattern, "starts", lists + 1LL);
  return (Pattern){starts, field_integers(pattern, "items", starts[lists])};
}
