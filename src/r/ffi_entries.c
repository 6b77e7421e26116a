#include "ffi.h"

#include "../base/entries.h"

#include <string.h>

static const int32_t *field_indices(SEXP input, const char *name, int64_t count, int32_t most) {
  const int32_t *indices = field_integers(input, name, count);
  for (int64_t k = 0; k < count; k++) {
    if (indices[k] < 1 || indices[k] > most)
      Rf_error("Internal error: `%s` is out of range.", name);
  }
  return indices;
}

static void set_slot(SEXP object, const char *name, SEXPTYPE type, const void *from,
                     int64_t count) {
  SEXP value = PROTECT(Rf_allocVector(type, count));
  if (count > 0 && type == REALSXP) memcpy(REAL(value), from, (size_t)count * sizeof(double));
  if (count > 0 && type == INTSXP) memcpy(INTEGER(value), from, (size_t)count * sizeof(int32_t));
  R_do_slot_assign(object, Rf_install(name), value);
  UNPROTECT(1);
}

static SEXP sparse(Host *host, SEXP input, SEXP control) {
  (void)control;
  const int32_t *dim = field_integers(input, "dim", 2);
  const int64_t count = Rf_xlength(field(input, "x"));
  const Entries entries = {.count = count,
                           .row_count = dim[0],
                           .column_count = dim[1],
                           .rows = field_indices(input, "i", count, dim[0]),
                           .columns = field_indices(input, "j", count, dim[1]),
                           .values = field_doubles(input, "x", count),
                           .symmetric = field_number(input, "symmetric") != 0};
  if (entries.symmetric && dim[0] != dim[1]) Rf_error("Internal error: `dim` is not square.");
  const Compressed matrix = compress_entries(host, &entries);

  SEXP definition = PROTECT(R_do_MAKE_CLASS("dgCMatrix"));
  SEXP result = PROTECT(R_do_new_object(definition));
  set_slot(result, "Dim", INTSXP, dim, 2);
  set_slot(result, "p", INTSXP, matrix.starts, (int64_t)dim[1] + 1);
  set_slot(result, "i", INTSXP, matrix.rows, matrix.starts[dim[1]]);
  set_slot(result, "x", REALSXP, matrix.values, matrix.starts[dim[1]]);
  UNPROTECT(2);
  return result;
}

SEXP ffi_sparse(SEXP input, SEXP control) { return with_host(sparse, input, control); }
