#include "ffi.h"

#include <stdlib.h>
#include <string.h>

#include "../reference/irls.h"

/* Also checks that every edge joins two different samples. */
static int32_t band_width(const IrlsProblem *p) {
  int32_t width = 0;
  for (int64_t e = 0; e < p->edges; e++) {
    const int32_t a = p->from[e], b = p->to[e];
    if (a < 0 || b < 0 || a >= p->samples || b >= p->samples || a == b) {
      Rf_error("Internal error: an edge does not join two samples.");
    }
    if (abs(a - b) > width) width = abs(a - b);
  }
  return width;
}

static IrlsProblem read_problem(SEXP input) {
  IrlsProblem p = {.samples = Rf_nrows(field(input, "x")),
                   .columns = Rf_ncols(field(input, "x")),
                   .intercept = field_number(input, "intercept") != 0,
                   .edges = Rf_xlength(field(input, "from")),
                   .lambda2 = field_number(input, "lambda2"),
                   .model_size = field_number(input, "model_size"),
                   .damping = field_doubles(input, "damping", 2),
                   .loss = (IrlsLoss)field_number(input, "loss"),
                   .penalty = (IrlsPenalty)field_number(input, "penalty")};
  p.x = field_doubles(input, "x", p.samples * p.columns);
  p.y = p.loss == IRLS_CLUSTERING ? NULL : field_doubles(input, "y", p.samples);
  p.weights = field_doubles(input, "weights", p.samples);
  p.offset = field_doubles(input, "offset", p.samples);
  p.factor = field_doubles(input, "penalty_factor", p.columns);
  p.from = field_integers(input, "from", p.edges);
  p.to = field_integers(input, "to", p.edges);
  p.edge_weight = field_doubles(input, "edge_weight", p.edges);
  p.width = band_width(&p);
  return p;
}

static SEXP descend(Host *host, SEXP input, SEXP control) {
  (void)control;
  const IrlsProblem p = read_problem(input);
  const int32_t steps = (int32_t)field_number(input, "steps");
  const int64_t cells = p.samples * p.columns;
  const char *names[] = {"coef", "flow", "objective", "smoothing", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  SEXP coef = SET_VECTOR_ELT(result, 0, Rf_allocMatrix(REALSXP, p.samples, (int)p.columns));
  SEXP flow = SET_VECTOR_ELT(result, 1, Rf_allocMatrix(REALSXP, (int)p.edges, (int)p.columns));
  SEXP history = SET_VECTOR_ELT(result, 2, Rf_allocVector(REALSXP, steps));
  IrlsState state = {REAL(coef), REAL(flow), field_number(input, "smoothing")};
  memcpy(state.coef, field_doubles(input, "coef", cells), sizeof(double) * (size_t)cells);
  for (int64_t i = 0; i < p.edges * p.columns; i++) state.flow[i] = 0;

  const int32_t taken = irls_descend(host, &p, &state, steps, REAL(history));
  SET_VECTOR_ELT(result, 2, Rf_lengthgets(history, taken));
  SET_VECTOR_ELT(result, 3, Rf_ScalarReal(state.smoothing));
  UNPROTECT(1);
  return result;
}

SEXP ffi_irls(SEXP input, SEXP control) { return with_host(descend, input, control); }
