/* Solving a problem, and certifying the answer of another algorithm. */
#include "ffi_problem.h"

#include <math.h>

#include "../reference/snap.h"
#include "../terms/loss.h"

static SEXP solve_hosted(Host *host, SEXP input, SEXP control) {
  Units units;
  const Problem problem = read_problem(host, input, &units);
  const Settings settings = read_settings(input, control, &units);
  Iterate iterate = new_iterate(&problem, true);
  SEXP start = field(input, "start");
  const bool warm = TYPEOF(start) == RAWSXP && load_state(&iterate, RAW(start), Rf_xlength(start));
  Solution *solution = HOST_NEW(host, Solution, 1);
  solve(&iterate, &settings, warm, solution);
  const bool keep_state = field_number(input, "keep_state") != 0;
  if (!keep_state) host_free(host, iterate.reals.rows);
  SEXP result = PROTECT(write_solution(&problem, &units, solution));
  if (keep_state) {
    SET_VECTOR_ELT(result, RESULT_STATE, Rf_allocVector(RAWSXP, state_bytes(&iterate)));
    save_state(&iterate, RAW(VECTOR_ELT(result, RESULT_STATE)));
  }
  UNPROTECT(1);
  return result;
}

SEXP ffi_solve(SEXP input, SEXP control) { return with_host(solve_hosted, input, control); }

static SEXP certify_hosted(Host *host, SEXP input, SEXP control) {
  Units units;
  const Problem problem = read_problem(host, input, &units);
  const Settings settings = read_settings(input, control, &units);
  const double *rows = read_rows(&problem, &units, input, "coef", 0, -units.coef_exponent);
  Solution *solution = HOST_NEW(host, Solution, 1);
  solution->models = new_models(&problem);
  const double objective = snap_models(&problem, rows, &solution->models);

  const int32_t exponent = units.coef_exponent - units.objective_exponent;
  const double *load = field_doubles(input, "load", problem.edge_count);
  Dual dual = new_dual(&problem);
  dual.divergence = read_rows(&problem, &units, input, "divergence", 0, exponent);
  dual.slack = settings.tol * objective;
  for (int32_t e = 0; e < problem.edge_count; e++) dual.load[e] = ldexp(load[e], exponent);
  for (int32_t i = 0; i < problem.samples && problem.family != NULL; i++) {
    const double eta = linear_predictor(&problem, i, rows + i * problem.width);
    dual.alpha[i] = problem.family->alpha(problem.y[i], problem.weights[i], eta);
  }
  const Check check = make_check(&settings, 0, objective, lower_bound(&problem, &dual));
  solution->history[solution->checks++] = check;
  return write_solution(&problem, &units, solution);
}

SEXP ffi_certify(SEXP input, SEXP control) { return with_host(certify_hosted, input, control); }
