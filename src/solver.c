#include "solver.h"

#include <math.h>
#include <string.h>

#include "tune.h"

/* Floats rarely carry the gap much below this. */
static const double single_precision_gap = 1e-5;

Check make_check(const Settings *settings, int32_t iteration, double objective, double bound) {
  objective += settings->offset;
  bound = fmin(bound, objective); /* they can cross by rounding */
  const double gap =
      objective == bound ? 0 : (objective - bound) / fmax(objective, settings->floor);
  return (Check){iteration, objective, bound, gap};
}

/* An edge so weak that the gap can spare it would only choke flow that is routed through it. */
static double weak_capacity(const Problem *problem, const Models *models, double slack) {
  double largest = 1; /* the size of the response */
  for (int32_t i = 0; i < problem->samples; i++) {
    const double *model = sample_model(problem, models, i);
    largest = fmax(largest, problem->dense->dot(model, model, problem->width));
  }
  return 0.1 * slack / (sqrt(largest) * problem->edge_count);
}

static double bound_from(const Iterate *iterate, const Models *models, Dual *dual,
                         bool unpenalized) {
  const Problem *problem = iterate->problem;
  dual->unpenalized = unpenalized;
  dual->weak =
      needs_routing(problem, unpenalized) ? weak_capacity(problem, models, dual->slack) : 0;
  extract_dual(iterate, dual);
  return lower_bound(problem, dual);
}

static Check certify(const Iterate *iterate, const Settings *settings, int32_t iteration,
                     Solution *solution, Dual *dual) {
  const Problem *problem = iterate->problem;
  extract_models(iterate, &solution->models);
  const Objective objective = objective_at(problem, &solution->models);
  dual->slack = settings->tol * fmax(objective.total, settings->floor);
  double bound = solution->checks > 0 ? solution->history[solution->checks - 1].lower_bound : 0;
  bound = fmax(bound, bound_from(iterate, &solution->models, dual, problem->lambda2 == 0));
  /* A penalty too slight to matter makes a poor bound, so try the one that does without it. */
  if (objective.penalty > 0 && objective.penalty < dual->slack / 2 && iteration >= 100) {
    bound = fmax(bound, bound_from(iterate, &solution->models, dual, true));
  }
  return solution->history[solution->checks++] =
             make_check(settings, iteration, objective.total, bound);
}

/* The last check made no later than `iteration`, or the first. */
static Check check_before(const Solution *solution, int32_t iteration) {
  int32_t k = solution->checks - 1;
  while (k > 0 && solution->history[k].iteration > iteration) k--;
  return solution->history[k];
}

/* A check costs several iterations, so the next one waits until the gap is due to be small. */
static int64_t iterations_to_next_check(const Solution *solution, double tol) {
  const Check now = solution->history[solution->checks - 1];
  const Check then = check_before(solution, now.iteration - 1 - now.iteration / 4);
  const double rate = log(then.gap / now.gap) / (now.iteration - then.iteration);
  const double most = 10 + now.iteration * P("CM", 0.4), least = 4 + now.iteration / 20.0;
  const double due = rate > 0 ? P("CF", 1.0) * log(now.gap / tol) / rate : most;
  return (int64_t)ceil(fmax(fmin(due, most), least));
}

/* Rounding shows as a gap that stays while the objective no longer moves, or that stays for long. */
static bool outgrew_floats(const Solution *solution) {
  const Check now = solution->history[solution->checks - 1];
  const Check last = check_before(solution, now.iteration - 1);
  const bool frozen = solution->checks > 1 && now.gap > 0.7 * last.gap &&
                      fabs(now.objective - last.objective) <= 1e-8 * now.objective;
  const bool stalled =
      now.iteration >= 200 && now.gap > 0.5 * check_before(solution, now.iteration / 2).gap;
  return frozen || stalled || !(now.gap > single_precision_gap);
}

static void continue_in_doubles(Iterate *iterate, bool overflowed) {
  widen_to_double(iterate);
  if (overflowed) {
    memset(iterate->reals.rows, 0, iterate->reals.state_length * sizeof(double));
    memset(iterate->scalars.common, 0, iterate->scalars.length * sizeof(double));
    start_cold(iterate);
  } else {
    install_steps(iterate);
  }
  apply_prox(iterate);
  if (overflowed) mark_position(iterate);
}

void solve(Iterate *iterate, const Settings *settings, bool warm, Solution *solution) {
  Dual dual = new_dual(iterate->problem);
  solution->models = new_models(iterate->problem);
  (warm ? start_warm : start_cold)(iterate);
  int64_t next_check = P("C0", 10), next_adaptation = P("A0", 5);
  const int ai = P("AI", 5);
  const double ag = P("AG", 0.2);
  for (int32_t iteration = 0;; iteration++) {
    apply_prox(iterate);
    if (warm && iteration == 0) mark_position(iterate);
    if (iteration == next_check || iteration == settings->max_iter) {
      const Check check = certify(iterate, settings, iteration, solution, &dual);
      if (settings->report != NULL) settings->report(settings->listener, check);
      if (check.gap <= settings->tol || iteration == settings->max_iter) return;
      if (iterate->single && outgrew_floats(solution)) {
        continue_in_doubles(iterate, !isfinite(check.objective));
      }
      next_check += iterations_to_next_check(solution, settings->tol);
    }
    if (iteration == next_adaptation) {
      double best = INFINITY;
      for (int32_t k = 0; k < solution->checks; k++) best = fmin(best, solution->history[k].objective);
      if (solution->checks > 0) best -= P("BL", 1) * solution->history[solution->checks - 1].lower_bound;
      adapt_steps(iterate, best * fmax(ai, iteration * ag));
      if (iterate->single && !steps_fit_floats(iterate)) continue_in_doubles(iterate, false);
      next_adaptation += iteration * ag > ai ? iteration * ag : ai;
    }
    take_step(iterate);
    host_poll();
  }
}
