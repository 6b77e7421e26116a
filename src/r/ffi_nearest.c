#include "ffi.h"

#include "../neighbours/nearest.h"

static SEXP nearest(Host *host, SEXP input, SEXP control) {
  (void)control;
  SEXP points = field(input, "points");
  SEXP queries = field(input, "queries");
  const bool among_points = Rf_isNull(queries);
  NearestTask task = {.count = Rf_nrows(points),
                      .query_count = Rf_nrows(among_points ? points : queries),
                      .features = Rf_ncols(points),
                      .k = *field_integers(input, "k", 1)};
  task.points = field_doubles(input, "points", task.count * task.features);
  if (!among_points) {
    task.queries = field_doubles(input, "queries", task.query_count * task.features);
  }
  if (task.k < 0 || task.k > task.count - among_points) Rf_error("Internal error: bad `k`.");

  const char *names[] = {"rows", "distances", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  const int k = (int)task.k;
  task.rows = INTEGER(SET_VECTOR_ELT(result, 0, Rf_allocMatrix(INTSXP, k, (int)task.query_count)));
  task.distances =
      REAL(SET_VECTOR_ELT(result, 1, Rf_allocMatrix(REALSXP, k, (int)task.query_count)));
  if (task.k > 0 && task.query_count > 0) nearest_search(host, &task);
  UNPROTECT(1);
  return result;
}

SEXP ffi_nearest(SEXP input, SEXP control) { return with_host(nearest, input, control); }
