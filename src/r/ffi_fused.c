/* Fully fused fits of several problems, each along its values of lambda2. */
#include "ffi_problem.h"

#include <math.h>

#include "../fused/path.h"

typedef struct {
  Units units;
  Problem problem;
  Settings settings;
  FusedPath *path;
  int32_t count, done;
  double *lambda2;
  FusedFit *fits;
} Task;

/* Levels come as `level_starts`, in place of edges. */
static void read_task(Host *host, SEXP input, SEXP control, Task *task) {
  Problem *problem = &task->problem;
  *problem = read_problem(host, input, &task->units);
  task->settings = read_settings(input, control, &task->units);
  problem->capacity = field_doubles(input, "edge_weight", problem->edge_count);
  if (!Rf_isNull(field(input, "level_starts"))) {
    problem->component_starts = field_integers(input, "level_starts", -1);
    problem->component_count = Rf_length(field(input, "level_starts")) - 1;
  }
  task->count = Rf_length(field(input, "path"));
  const double *given = field_doubles(input, "path", task->count);
  task->lambda2 = HOST_NEW(host, double, task->count);
  for (int32_t k = 0; k < task->count; k++) {
    task->lambda2[k] = solver_lambda2(problem, &task->units, given[k]);
  }
  task->fits = HOST_NEW(host, FusedFit, task->count);
}

static bool step_task(void *tasks, int32_t number) {
  Task *task = (Task *)tasks + number;
  const int32_t k = task->done++;
  if (k == 0) task->path = new_fused_path(&task->problem);
  const bool goes_on = task->path != NULL &&
                       advance_fused_path(task->path, task->lambda2[k], task->fits + k) &&
                       task->done < task->count;
  if (!goes_on) free_fused_path(task->path);
  return !goes_on;
}

static SEXP scaled(const double *values, int64_t count, int32_t exponent) {
  SEXP vector = Rf_allocVector(REALSXP, count);
  for (int64_t k = 0; k < count; k++) REAL(vector)[k] = ldexp(values[k], exponent);
  return vector;
}

/* A row for each coefficient: its component and column, numbered from 1, and its value. */
static SEXP write_coefficients(const FusedFit *fit, int32_t exponent) {
  SEXP table = Rf_allocMatrix(REALSXP, (int)fit->count, 3);
  for (int64_t k = 0; k < fit->count; k++) {
    REAL(table)[k] = fit->coefficients[k].component + 1;
    REAL(table)[k + fit->count] = fit->coefficients[k].column + 1;
    REAL(table)[k + 2 * fit->count] = ldexp(fit->coefficients[k].value, exponent);
  }
  return table;
}

/* NULL unless the fit is certified. */
static SEXP write_fit(const Task *task, const FusedFit *fit) {
  if (!fit->solved || !isfinite(fit->bound)) return R_NilValue;
  const Check check = make_check(&task->settings, 0, fit->objective, fmax(fit->bound, 0));
  if (!(check.gap <= task->settings.tol)) return R_NilValue;
  const int32_t unit = task->units.objective_exponent, components = task->problem.component_count;
  const char *names[] = {"entries", "objective",     "lower_bound", "gap",
                         "own_gap", "own_objective", "capacity",    ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(result, 0, write_coefficients(fit, task->units.coef_exponent));
  SET_VECTOR_ELT(result, 1, scaled(&check.objective, 1, unit));
  SET_VECTOR_ELT(result, 2, scaled(&check.lower_bound, 1, unit));
  SET_VECTOR_ELT(result, 3, Rf_ScalarReal(check.gap));
  SET_VECTOR_ELT(result, 4, scaled(fit->own_gap, components, unit));
  SET_VECTOR_ELT(result, 5, scaled(fit->own_objective, components, unit));
  SET_VECTOR_ELT(result, 6, scaled(fit->fuses_at, components, unit - task->units.coef_exponent));
  UNPROTECT(1);
  return result;
}

static SEXP fused_hosted(Host *host, SEXP inputs, SEXP control) {
  const int32_t count = Rf_length(inputs);
  Task *tasks = HOST_NEW(host, Task, count);
  for (int32_t t = 0; t < count; t++) read_task(host, VECTOR_ELT(inputs, t), control, tasks + t);
  run_in_turns(host, count, true, step_task, tasks);
  SEXP results = PROTECT(Rf_allocVector(VECSXP, count));
  for (int32_t t = 0; t < count; t++) {
    SEXP fits = SET_VECTOR_ELT(results, t, Rf_allocVector(VECSXP, tasks[t].count));
    for (int32_t k = 0; k < tasks[t].count; k++) {
      SET_VECTOR_ELT(fits, k, write_fit(tasks + t, tasks[t].fits + k));
    }
  }
  UNPROTECT(1);
  return results;
}

SEXP ffi_fused(SEXP input, SEXP control) { return with_host(fused_hosted, input, control); }
