#include "ffi.h"

#include "../base/basis.h"

static SEXP equal_rows_hosted(Host *host, SEXP input, SEXP control) {
  (void)control;
  const Source x = field_source(host, input, "x");
  SEXP first = PROTECT(Rf_allocVector(INTSXP, x.samples));
  first_equal_rows(host, &x, INTEGER(first));
  UNPROTECT(1);
  return first;
}

SEXP ffi_equal_rows(SEXP input, SEXP control) {
  return with_host(equal_rows_hosted, input, control);
}

static SEXP least_norm_hosted(Host *host, SEXP input, SEXP control) {
  (void)control;
  const Matrix x = field_matrix(input, "x");
  SEXP w = PROTECT(Rf_allocVector(REALSXP, x.columns));
  least_norm(host, x, field_doubles(input, "target", x.rows), REAL(w));
  UNPROTECT(1);
  return w;
}

SEXP ffi_least_norm(SEXP input, SEXP control) {
  return with_host(least_norm_hosted, input, control);
}

/* Each sample's features times its group's row of `models`. Column a of those is for feature
 * `features[a]`, where 0 stands for the intercept. */
static SEXP predictor_hosted(Host *host, SEXP input, SEXP control) {
  (void)control;
  const Source x = field_source(host, input, "x");
  const Matrix models = field_matrix(input, "models");
  const int32_t *features = field_integers(input, "features", models.columns);
  const int32_t *groups = field_integers(input, "groups", x.samples);
  int32_t *samples = HOST_NEW(host, int32_t, x.samples + 1LL);
  double *values = HOST_NEW(host, double, x.samples + 1LL),
         *eta = HOST_NEW(host, double, x.samples);
  for (int32_t i = 0; i < x.samples; i++) {
    if (groups[i] < 1 || groups[i] > models.rows)
      Rf_error("Internal error: a sample has no model.");
    samples[i] = i;
  }
  /* Backwards, so that the intercept, which may be large, comes last. */
  for (int64_t a = models.columns - 1; a >= 0; a--) {
    const double *slopes = models.values + a * models.rows;
    if (features[a] < 0 || features[a] > x.columns) Rf_error("Internal error: no such feature.");
    if (features[a] == 0) {
      for (int32_t i = 0; i < x.samples; i++) eta[i] += slopes[groups[i] - 1];
      continue;
    }
    if (!is_sparse(&x)) source_column(&x, features[a] - 1, values);
    const int32_t count =
        is_sparse(&x) ? source_entries(&x, features[a] - 1, samples, values) : x.samples;
    for (int32_t q = 0; q < count; q++)
      eta[samples[q]] += values[q] * slopes[groups[samples[q]] - 1];
  }
  SEXP result = Rf_allocVector(REALSXP, x.samples);
  for (int32_t i = 0; i < x.samples; i++) REAL(result)[i] = eta[i];
  return result;
}

SEXP ffi_predictor(SEXP input, SEXP control) { return with_host(predictor_hosted, input, control); }
