#include "../reference/factorized.h"
#include "ffi.h"

static SEXP fit_factorized(Host *host, SEXP input, SEXP control) {
  (void)control;
  const int64_t n = Rf_nrows(field(input, "x")), d = Rf_ncols(field(input, "x"));
  const int64_t rank = Rf_ncols(field(input, "bases"));
  const int32_t *start = field_integers(input, "contrast_start", n + 1);
  const Factorized problem = {.samples = n,
                              .features = d,
                              .rank = rank,
                              .x = field_doubles(input, "x", n * d),
                              .y = field_doubles(input, "y", n),
                              .weights = field_doubles(input, "weights", n),
                              .offset = field_doubles(input, "offset", Rf_nrows(field(input, "x"))),
                              .binomial = field_number(input, "binomial") != 0,
                              .contrast_start = start,
                              .contrast_row = field_integers(input, "contrast_row", start[n]),
                              .contrast_value = field_doubles(input, "contrast_value", start[n]),
                              .mixture_penalty = field_number(input, "mixture_penalty"),
                              .base_penalty = field_number(input, "base_penalty"),
                              .smoothness = field_number(input, "smoothness"),
                              .tol = field_number(input, "tol"),
                              .max_sweeps = (int64_t)field_number(input, "max_sweeps")};
  field_doubles(input, "bases", d * rank);
  field_doubles(input, "mixtures", n * rank);

  const char *names[] = {"bases", "mixtures", "objective", "converged", ""};
  SEXP output = PROTECT(Rf_mkNamed(VECSXP, names));
  SEXP bases = SET_VECTOR_ELT(output, 0, Rf_duplicate(field(input, "bases")));
  SEXP mixtures = SET_VECTOR_ELT(output, 1, Rf_duplicate(field(input, "mixtures")));
  const FactorizedResult result = factorized_fit(host, &problem, REAL(bases), REAL(mixtures));
  SET_VECTOR_ELT(output, 2, Rf_ScalarReal(result.objective));
  SET_VECTOR_ELT(output, 3, Rf_ScalarLogical(result.converged));
  UNPROTECT(1);
  return output;
}

SEXP ffi_factorized(SEXP input, SEXP control) { return with_host(fit_factorized, input, control); }
