/* Solving a problem, and certifying the answer of another algorithm. */
#include "ffi_problem.h"

#include <math.h>

#include "../reference/snap.h"
#include "../terms/loss.h"

typedef struct {
  Units units;
  Problem problem;
  Settings settings;
  const unsigned char *start; /* NULL for a cold one */
  int64_t start_bytes;
  bool keep_state;
  Iterate iterate;
  Run *run;
  Solution solution;
} Task;

static void read_task(Host *host, SEXP input, SEXP control, Task *task) {
  task->problem = read_problem(host, input, &task->units);
  task->settings = read_settings(input, control, &task->units);
  SEXP start = field(input, "start");
  if (TYPEOF(start) == RAWSXP) task->start = RAW(start), task->start_bytes = Rf_xlength(start);
  task->keep_state = field_number(input, "keep_state") != 0;
}

static bool step_task(void *tasks, int32_t number) {
  Task *task = (Task *)tasks + number;
  if (task->run == NULL) {
    task->iterate = new_iterate(&task->problem, true);
    const bool warm =
        task->start != NULL && load_state(&task->iterate, task->start, task->start_bytes);
    task->run = start_solve(&task->iterate, &task->settings, warm, &task->solution);
  }
  const bool done = advance_solve(task->run);
  if (done && !task->keep_state) host_free(task->problem.host, task->iterate.reals.rows);
  return done;
}

static SEXP write_task(const Task *task) {
  SEXP result = PROTECT(write_solution(&task->problem, &task->units, &task->solution));
  if (task->keep_state) {
    SET_VECTOR_ELT(result, RESULT_STATE, Rf_allocVector(RAWSXP, state_bytes(&task->iterate)));
    save_state(&task->iterate, RAW(VECTOR_ELT(result, RESULT_STATE)));
  }
  UNPROTECT(1);
  return result;
}

/* `inputs` is a list of problems, which share the threads. */
static SEXP solve_hosted(Host *host, SEXP inputs, SEXP control) {
  const int32_t count = Rf_length(inputs);
  Task *tasks = HOST_NEW(host, Task, count);
  for (int32_t k = 0; k < count; k++) read_task(host, VECTOR_ELT(inputs, k), control, tasks + k);
  /* Only R's thread may print. */
  if (count > 1 && tasks->settings.report != NULL) host->threads = 1;
  run_in_turns(host, count, true, step_task, tasks);
  SEXP results = PROTECT(Rf_allocVector(VECSXP, count));
  for (int32_t k = 0; k < count; k++) SET_VECTOR_ELT(results, k, write_task(tasks + k));
  UNPROTECT(1);
  return results;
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
