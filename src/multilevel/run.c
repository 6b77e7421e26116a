#include "run.h"

Run *new_run(const Design *design, const Response *response, Goal goal) {
  Run *run = HOST_NEW(design->host, Run, 1);
  run->design = design;
  run->response = response;
  run->goal = goal;
  run->model = new_model(design);
  run->spare = new_model(design);
  run->earlier = new_model(design);
  run->duality = new_duality(design, response);
  run->working = new_working(design, &run->model, goal.most_bytes);
  run->eta = new_vector(design);
  return run;
}

double run_objective(Run *run) {
  whole_predictor(run->design, &run->model, has_local(run->design, &run->lambdas), run->eta);
  return evaluate_response(run->response, run->eta) +
         penalty_value(&run->duality, &run->lambdas, &run->model);
}

bool record_check(Run *run, int32_t iteration, double objective, double bound) {
  if (run->checks > 0) bound = fmax(bound, last_check(run).lower_bound);
  bound = fmin(bound, objective); /* they can cross by rounding */
  const double gap =
      objective == bound ? 0 : (objective - bound) / fmax(objective, run->goal.floor);
  run->checks += run->checks < MAX_HISTORY;
  run->history[run->checks - 1] = (Progress){iteration, objective, bound, gap};
  if (run->goal.report != NULL) run->goal.report(last_check(run));
  host_poll();
  return gap <= run->goal.tol || iteration >= run->goal.max_iter;
}
