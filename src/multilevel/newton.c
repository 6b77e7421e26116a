#include "newton.h"

#include <string.h>

enum { MAX_HALVINGS = 60, MAX_STALLS = 8 };

/* How far the metric has drifted from the loss's curvature, as a share of the two. */
static double metric_drift(const Run *run) {
  const double *metric = run->working.metric, *curvature = run->response->curvature;
  double apart = 0, total = 0;
  for (int32_t i = 0; i < run->design->samples; i++) {
    apart += fabs(metric[i] - curvature[i]);
    total += metric[i] + curvature[i];
  }
  return apart > 0 ? apart / total : 0;
}

/* A new metric means a new Gram matrix and factor, so an old one serves while it does well. */
static void refresh_metric(Run *run, bool slow) {
  const bool same_baseline = run->working.lambda_baseline == run->lambdas.baseline;
  if (same_baseline && metric_drift(run) <= (slow ? 1e-14 : 0.1)) return;
  memcpy(run->working.metric, run->response->curvature, run->design->samples * sizeof(double));
  install_metric(&run->working, run->lambdas.baseline);
}

/* Goes back towards the spare model until the objective is no higher than it was there. */
static double search_line(Run *run, double before) {
  const Model *model = &run->model;
  double objective = run_objective(run);
  for (int32_t halvings = 0; !(objective <= before * (1 + 1e-13)); halvings++) {
    if (halvings == MAX_HALVINGS) {
      memcpy(model->shared, run->spare.shared, model->length * sizeof(double));
      return run_objective(run);
    }
    run->design->dense->combine(model->shared, 0.5, run->spare.shared, 0.5, model->length);
    objective = run_objective(run);
  }
  return objective;
}

/* Carries the last move on by `share`, if that lowers the objective. Steps that are slow even with
 * a fresh metric, as Cox's are where its diagonal is a poor guide, then need far fewer rounds. */
static bool extrapolate(Run *run, double share, double *objective) {
  const Model *model = &run->model;
  const Dense *dense = run->design->dense;
  const size_t bytes = model->length * sizeof(double);
  memcpy(run->spare.shared, model->shared, bytes);
  dense->combine(model->shared, 1 + share, run->earlier.shared, -share, model->length);
  for (int64_t k = 0; k < model->length; k++) {
    if (run->spare.shared[k] == 0) model->shared[k] = 0;
  }
  const double found = run_objective(run);
  const bool gains = found < *objective;
  memcpy(run->earlier.shared, run->spare.shared, bytes);
  if (!gains) memcpy(model->shared, run->spare.shared, bytes);
  *objective = gains ? found : run_objective(run);
  return gains;
}

/* A part that its penalty removes must start at 0. */
static void clear_removed(const Run *run) {
  const Design *design = run->design;
  const Model *model = &run->model;
  for (int32_t k = 0; k < design->features; k++) {
    if (isinf(scaled_lambda(run->lambdas.lasso, design->shared_factor[k]))) model->shared[k] = 0;
  }
  if (isinf(run->lambdas.baseline)) memset(model->baseline, 0, design->nodes * sizeof(double));
  if (isinf(run->lambdas.local)) {
    memset(model->local, 0, design->nodes * design->width * sizeof(double));
  }
}

void solve_newton(Run *run) {
  const Lambdas *lambdas = &run->lambdas;
  const double *local_scores = has_local(run->design, lambdas) ? run->duality.local_scores : NULL;
  clear_removed(run);
  run->checks = 0;
  run->answer = &run->model;
  double objective = run_objective(run), strictness = 0.1, gap_before = INFINITY;
  for (int32_t iteration = 0, admitted = 0, stalls = 0, streak = 0;; iteration++) {
    const double bound = dual_bound(&run->duality, lambdas, run->model.baseline, NULL);
    if (record_check(run, iteration, objective, bound) || stalls == MAX_STALLS) return;
    const double gap = last_check(run).gap;
    const bool slow = admitted == 0 && !(gap < gap_before / 3);
    if (slow) strictness = fmax(strictness / 10, 1e-12);
    if (slow || streak > 0) {
      streak = extrapolate(run, (streak + 1.0) / (streak + 4), &objective) ? streak + 1 : 0;
    } else {
      memcpy(run->earlier.shared, run->model.shared, run->model.length * sizeof(double));
    }
    refresh_metric(run, slow && streak % 8 == 0);
    admitted = admit_members(&run->working, lambdas, run->duality.shared_scores, local_scores);

    /* The gap is of the first order in the coefficients' error, and the gain of the second. */
    const double aim = fmax(run->goal.tol, gap / 30), before = objective;
    memcpy(run->spare.shared, run->model.shared, run->model.length * sizeof(double));
    step_members(&run->working, lambdas, run->response->alpha,
                 objective * fmax(strictness * aim * aim, 1e-28));
    objective = search_line(run, before);
    stalls =
        slow && !(gap < 0.99 * gap_before) && !(objective < before * (1 - 1e-14)) ? stalls + 1 : 0;
    gap_before = gap;
  }
}
