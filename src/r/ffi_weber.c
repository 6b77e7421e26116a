#include "ffi.h"

#include "../weber/weber.h"

static SEXP weber(Host *host, SEXP input, SEXP control) {
  (void)control;
  SEXP models = field(input, "models");
  WeberTask task = {.model_count = Rf_nrows(models),
                    .sample_count = *field_integers(input, "samples", 1),
                    .columns = Rf_ncols(models)};
  task.models = field_doubles(input, "models", task.model_count * task.columns);
  task.starts = field_integers(input, "starts", task.sample_count + 1);
  const int64_t links = task.starts[task.sample_count];
  task.rows = field_integers(input, "rows", links);
  task.weights = field_doubles(input, "weights", links);
  for (int64_t link = 0; link < links; link++) {
    if (task.rows[link] >= task.model_count) Rf_error("Internal error: a link has no model.");
  }

  const char *names[] = {"points", "shares", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  task.points = REAL(SET_VECTOR_ELT(
      result, 0, Rf_allocMatrix(REALSXP, (int)task.sample_count, (int)task.columns)));
  task.shares = REAL(SET_VECTOR_ELT(result, 1, Rf_allocVector(REALSXP, links)));
  weber_points(host, &task);
  UNPROTECT(1);
  return result;
}

SEXP ffi_weber(SEXP input, SEXP control) { return with_host(weber, input, control); }
