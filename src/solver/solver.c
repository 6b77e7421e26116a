#include "solver.h"

#include <math.h>
#include <string.h>

#include "../fused/fused.h"

enum {
  FIRST_CHECK = 10,
  ADAPTATION_INTERVAL = 5, /* at first; later a fifth of the iterations so far */
  PATIENCE = 200           /* a run that takes longer is a hard one */
};

/* Floats rarely carry the gap much below this. */
static const double single_precision_gap = 1e-5;

struct Run {
  Iterate *iterate;
  const Problem *problem;
  const Settings *settings;
  Solution *solution;
  Models candidate, kept;
  Dual dual;
  Fused fused;
  int32_t pins; /* intervals between checks that the rows were held for */
  unsigned char *before_pin;
  double kept_objective, bound;
  bool warm;
  int32_t iteration;
  int64_t next_check, next_adaptation;
};

Check make_check(const Settings *settings, int32_t iteration, double objective, double bound) {
  objective += settings->settled;
  bound = fmin(bound, objective); /* they can cross by rounding */
  const double size = fmax(objective + fmax(settings->constant, 0), settings->floor);
  return (Check){iteration, objective + settings->constant, bound + settings->constant,
                 objective == bound ? 0 : (objective - bound) / size};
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

typedef enum { AS_IS, UNPENALIZED, MATCHED } DualKind;

static void raise_bound(Run *run, DualKind kind) {
  const Problem *problem = run->problem;
  Dual *dual = &run->dual;
  dual->unpenalized = kind == UNPENALIZED || problem->lambda2 == 0;
  const bool routes = kind != MATCHED && needs_routing(problem, dual->unpenalized);
  dual->weak = routes ? weak_capacity(problem, &run->candidate, dual->slack) : 0;
  extract_dual(run->iterate, dual);
  if (kind == MATCHED) match_dual(problem, &run->fused, dual);
  run->bound = fmax(run->bound, lower_bound(problem, dual));
}

/* The solution's models are the newest, unless a hard run or the exact finish has had better. */
static Objective choose_models(Run *run, int32_t iteration, bool exact) {
  Models *chosen = &run->solution->models;
  *chosen = run->candidate;
  Objective objective = objective_at(run->problem, chosen);
  if (exact) {
    const Objective fused = objective_at(run->problem, &run->fused.models);
    if (!(objective.total < fused.total * (1 - 1e-12)))
      objective = fused, *chosen = run->fused.models;
  }
  if (run->kept.rows != NULL && !(objective.total <= run->kept_objective)) {
    objective.total = run->kept_objective, *chosen = run->kept;
  } else if (iteration >= PATIENCE) {
    run->kept = copy_models(run->problem, chosen, run->kept);
    run->kept_objective = objective.total;
  }
  return objective;
}

static bool shows_fused(const Run *run) {
  return run->solution->models.rows == run->fused.models.rows;
}

static Check certify(Run *run, int32_t iteration) {
  const Settings *settings = run->settings;
  extract_models(run->iterate, &run->candidate);
  /* The exact finish may take about as long as the iterations have. */
  const double allowance = iteration * (4 * (double)iteration_work(run->iterate) + 1e5);
  const bool exact = solve_fused(run->problem, &run->candidate, allowance, &run->fused);
  const Objective objective = choose_models(run, iteration, exact);
  const double slack = run->dual.slack = settings->tol * fmax(objective.total, settings->floor);
  raise_bound(run, shows_fused(run) ? MATCHED : AS_IS);
  if (shows_fused(run) && objective.total - run->bound >= slack) raise_bound(run, AS_IS);
  if (objective.total - run->bound >= slack) {
    run->bound = fmax(run->bound, slight_bound(run->iterate, run->dual));
  }
  /* A penalty too slight to matter makes a poor bound, so try the one that does without it. */
  if (iteration >= PATIENCE && objective.penalty > 0 && objective.penalty < slack / 2) {
    raise_bound(run, UNPENALIZED);
  }
  const Check check = make_check(settings, iteration, objective.total, run->bound);
  run->solution->history[run->solution->checks++] = check;
  if (settings->report != NULL) settings->report(settings->listener, check);
  return check;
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
  const Check before = check_before(solution, now.iteration - 1 - now.iteration / 4);
  const Check then = solution->checks > 1 ? before : (Check){.gap = 1};
  const double rate = log(then.gap / now.gap) / (now.iteration - then.iteration);
  const double most = 10 + 0.4 * now.iteration, least = 4 + now.iteration / 20.0;
  return (int64_t)ceil(fmax(fmin(rate > 0 ? log(now.gap / tol) / rate : most, most), least));
}

/* Rounding shows as a gap that stays while the objective no longer moves, or that stays long. */
static bool outgrew_floats(const Run *run) {
  const Solution *solution = run->solution;
  const Check now = solution->history[solution->checks - 1];
  const Check last = check_before(solution, now.iteration - 1);
  const bool frozen = !shows_fused(run) && solution->checks > 1 && now.gap > 0.7 * last.gap &&
                      now.gap < 0.01 &&
                      fabs(now.objective - last.objective) <= 1e-8 * now.objective;
  const bool stalled =
      now.iteration >= PATIENCE && now.gap > 0.5 * check_before(solution, now.iteration / 2).gap;
  return frozen || stalled || !(now.gap > single_precision_gap);
}

static bool overflowed(const Iterate *iterate) {
  double sum = 0;
  for (int64_t k = 0; k < iterate->scalars.length; k++) sum += iterate->scalars.alpha[k];
  return !isfinite(sum);
}

static void continue_in_doubles(Iterate *iterate) {
  const bool restart = overflowed(iterate);
  widen_to_double(iterate);
  if (restart) {
    memset(iterate->reals.rows, 0, iterate->reals.state_length * sizeof(double));
    memset(iterate->scalars.alpha, 0, iterate->scalars.length * sizeof(double));
  }
  (restart ? start_cold : install_steps)(iterate);
  apply_prox(iterate);
  if (restart) mark_position(iterate);
}

/* With the rows held at the exact finish, only the flow has to settle, which is quick if it can.
 * It gets until the next check, and one more if it comes closer; then the run goes back. */
static void update_pin(Run *run) {
  Iterate *iterate = run->iterate;
  const Check *now = &run->solution->history[run->solution->checks - 1];
  if (iterate->pinned && (run->pins++ > 1 || !(now->gap < now[-1].gap / 2))) {
    load_state(iterate, run->before_pin, state_bytes(iterate));
    host_free(run->problem->host, run->before_pin);
    iterate->pinned = false;
    apply_prox(iterate);
  } else if (run->pins == 0 && shows_fused(run)) {
    run->pins++;
    run->before_pin = HOST_NEW(run->problem->host, unsigned char, state_bytes(iterate));
    save_state(iterate, run->before_pin);
    pin_rows(iterate, run->fused.alpha, run->fused.threshold);
  }
}

Run *start_solve(Iterate *iterate, const Settings *settings, bool warm, Solution *solution) {
  const Problem *problem = iterate->problem;
  Run *run = HOST_NEW(problem->host, Run, 1);
  *run = (Run){iterate,
               problem,
               settings,
               solution,
               new_models(problem),
               .dual = new_dual(problem),
               .warm = warm,
               .next_check = FIRST_CHECK,
               .next_adaptation = ADAPTATION_INTERVAL};
  (warm ? install_steps : start_cold)(iterate);
  if (iterate->single && !steps_fit_floats(iterate)) continue_in_doubles(iterate);
  return run;
}

bool advance_solve(Run *run) {
  Iterate *iterate = run->iterate;
  const Settings *settings = run->settings;
  const int32_t iteration = run->iteration;
  apply_prox(iterate);
  if (run->warm && iteration == 0) mark_position(iterate);
  const bool is_last = iteration == settings->max_iter;
  if (iteration == run->next_check || is_last) {
    if (certify(run, iteration).gap <= settings->tol || is_last) return true;
    if (!iterate->single && !iterate->pinned && overflowed(iterate)) return true;
    update_pin(run);
    if (iterate->single && !iterate->pinned && outgrew_floats(run)) continue_in_doubles(iterate);
    run->next_check += iterations_to_next_check(run->solution, settings->tol);
  }
  run->next_adaptation += iterate->pinned;
  if (iteration == run->next_adaptation) {
    adapt_steps(iterate);
    if (iterate->single && !steps_fit_floats(iterate)) continue_in_doubles(iterate);
    run->next_adaptation += (int64_t)fmax(ADAPTATION_INTERVAL, iteration / 5.0);
  }
  take_step(iterate);
  run->iteration++;
  host_poll();
  return false;
}
