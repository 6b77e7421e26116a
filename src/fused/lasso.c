/* An active-set method: Newton steps on the non-zeros, which stop where one of them reaches zero,
 * and between them the columns that most want to join. Poor conditioning does not slow it. */
#include "lasso.h"

#include <math.h>
#include <string.h>

#include "../base/lapack.h"
#include "../terms/loss.h"

typedef struct {
  const Problem *problem;
  Lasso lasso;
  double *model, *budget;
  int64_t count, length; /* of the samples, and padded */
  int64_t active, room;  /* columns in use, and the most there can be */
  int64_t factored;      /* the leading active columns whose rows of the factor are up to date */
  int64_t *column;
  double *sign, *step;   /* for each active column; the sign is times its penalty factor */
  double *x, *factor;    /* a row for each active column */
  double *cosine, *sine; /* scratch for each active column */
  double *eta, *alpha, *curvature, *move, *pull; /* for each sample, but `pull` for each column */
  bool stale, refresh; /* whether `curvature` is of an earlier point, and whether to renew it */
  double last_descent; /* of the step before, or infinite if the columns have changed */
} ActiveSet;

typedef enum { CUT_SHORT, FULL_STEP, AT_OPTIMUM } Outcome;

static double threshold(const ActiveSet *set, double step_length) {
  double norm = 0;
  for (int64_t a = 0; a < set->active; a++) {
    norm += set->sign[a] * (set->model[set->column[a]] + step_length * set->step[a]);
  }
  return set->lasso.base + set->lasso.growth * norm;
}

static void add_column(ActiveSet *set, int64_t k, double sign) {
  double *x = set->x + set->active * set->length;
  for (int64_t j = 0; j < set->count; j++) {
    x[j] = sample_x(set->problem, (int32_t)(set->lasso.samples.begin + j))[k];
  }
  set->column[set->active] = k;
  set->sign[set->active++] = set->problem->penalized[k] * sign;
  set->last_descent = INFINITY;
}

/* Without row a, each later row of the factor is one too long. Givens rotations shorten them. */
static void drop_factor_row(ActiveSet *set, int64_t a) {
  for (int64_t r = a; r < set->factored - 1; r++) {
    double *row = set->factor + r * set->room;
    const double *old = row + set->room;
    memcpy(row, old, a * sizeof *row);
    double carried = old[a];
    for (int64_t b = a; b < r; b++) {
      row[b] = set->cosine[b] * carried + set->sine[b] * old[b + 1];
      carried = set->cosine[b] * old[b + 1] - set->sine[b] * carried;
    }
    row[r] = sqrt(carried * carried + old[r + 1] * old[r + 1]);
    set->cosine[r] = carried / row[r];
    set->sine[r] = old[r + 1] / row[r];
  }
  set->factored--;
}

static void drop_column(ActiveSet *set, int64_t a) {
  const int64_t after = --set->active - a;
  set->model[set->column[a]] = 0;
  memmove(set->column + a, set->column + a + 1, after * sizeof *set->column);
  memmove(set->sign + a, set->sign + a + 1, after * sizeof *set->sign);
  memmove(set->x + a * set->length, set->x + (a + 1) * set->length,
          after * set->length * sizeof *set->x);
  drop_factor_row(set, a);
  set->last_descent = INFINITY;
}

/* Sets alpha at the end of a step, and returns the objective's slope along the step there. */
static double slope_after(const ActiveSet *set, double step_length) {
  double slope = 0;
  for (int64_t a = 0; a < set->active; a++) slope += set->sign[a] * set->step[a];
  slope *= threshold(set, step_length);
  for (int64_t j = 0; j < set->count; j++) set->alpha[j] = set->eta[j] + step_length * set->move[j];
  find_alpha(set->problem, set->lasso.samples, set->alpha, set->alpha);
  for (int64_t j = 0; j < set->count; j++) slope -= set->alpha[j] * set->move[j];
  return slope;
}

/* A factor costs as much as many steps, so an old curvature serves while the steps converge fast.
 * Cox's cannot be kept for new rows, since it lives with the risk sets. */
static void update_curvature(ActiveSet *set) {
  const bool renew = set->refresh || (set->problem->cox != NULL && set->factored < set->active);
  set->stale = false;
  for (int64_t j = 0; j < set->count && !set->stale; j++) {
    const int32_t i = (int32_t)(set->lasso.samples.begin + j);
    const double curvature = curvature_at(set->problem, i, set->alpha[j]);
    if (curvature == set->curvature[j]) continue;
    set->stale = !renew;
    if (renew) set->curvature[j] = curvature, set->factored = 0;
  }
}

/* Cholesky's rows of the Hessian. A trace of ridge turns a singular one into a very long step. */
static void factorize(ActiveSet *set) {
  const Dense *dense = set->problem->dense;
  update_curvature(set);
  for (; set->factored < set->active; set->factored++) {
    const int64_t a = set->factored;
    double *row = set->factor + a * set->room;
    const double *x = set->x + a * set->length;
    double ridge = set->lasso.growth * set->sign[a] * set->sign[a];
    for (int64_t j = 0; j < set->count; j++) ridge += set->curvature[j] * x[j] * x[j];
    apply_curvature(set->problem, set->lasso.samples, set->curvature, x, set->move);
    for (int64_t b = 0; b <= a; b++) {
      row[b] = dense->dot(set->move, set->x + b * set->length, set->length) +
               set->lasso.growth * set->sign[a] * set->sign[b];
    }
    triangle_solve((Triangle){set->factor, (int32_t)a, set->room}, false, row);
    double rest = row[a];
    for (int64_t b = 0; b < a; b++) rest -= row[b] * row[b];
    row[a] = sqrt(fmax(rest, 0) + 1e-13 * ridge + 1e-300);
    *set->budget -= (double)(a + 1) * (double)(set->length + a + 100);
    if (a % 16 == 0) host_poll();
  }
}

/* Sets the Newton step and its move in eta, and returns minus the objective's slope along it. */
static double newton_step(ActiveSet *set) {
  const Dense *dense = set->problem->dense;
  factorize(set);
  memset(set->step, 0, set->room * sizeof *set->step);
  const double tau = threshold(set, 0);
  const Triangle factor = {set->factor, (int32_t)set->active, set->room};
  for (int64_t a = 0; a < set->active; a++) {
    set->step[a] =
        dense->dot(set->alpha, set->x + a * set->length, set->length) - tau * set->sign[a];
  }
  triangle_solve(factor, false, set->step);
  const double descent = dense->dot(set->step, set->step, set->room);
  triangle_solve(factor, true, set->step);
  memset(set->move, 0, set->length * sizeof *set->move);
  for (int64_t a = 0; a < set->active; a++) {
    dense->combine(set->move, 1, set->x + a * set->length, set->step[a], set->length);
  }
  *set->budget -= (double)(2 * set->active + 100) * (double)(set->length + set->active + 100);
  return descent;
}

/* Takes one step on the active columns. */
static Outcome descend(ActiveSet *set) {
  const double descent = newton_step(set);
  double length = 1, size = 0;
  int64_t blocking = -1;
  for (int64_t a = 0; a < set->active; a++) {
    const double value = fabs(set->sign[a] * set->model[set->column[a]]);
    const double fall = -set->sign[a] * set->step[a];
    if (length * fall > value) length = value / fall, blocking = a;
  }
  set->refresh = descent > 0.05 * set->last_descent;
  set->last_descent = descent;
  for (int32_t k = 0; length > 0 && !(slope_after(set, length) <= descent / 2) && k < 50; k++) {
    length /= 2, blocking = -1, set->refresh = true;
  }
  for (int64_t a = 0; a < set->active; a++) set->model[set->column[a]] += length * set->step[a];
  set->problem->dense->combine(set->eta, 1, set->move, length, set->length);
  for (int64_t j = 0; j < set->count; j++) size += fabs(set->alpha[j] * set->eta[j]);
  if (blocking >= 0) drop_column(set, blocking);
  /* Newton's step squares what error is left; one on an old curvature only shrinks it. */
  const double negligible = (set->stale ? 1e-24 : 1e-16) * size + 1e-28 * (double)set->count;
  if (blocking < 0 && !(descent > negligible)) return AT_OPTIMUM;
  return blocking < 0 && length == 1 ? FULL_STEP : CUT_SHORT;
}

/* Adds the columns that most exceed the threshold, and returns whether any does. */
static bool add_violators(ActiveSet *set) {
  const Problem *problem = set->problem;
  const int64_t wanted = set->active + 1 + set->active / 8;
  sum_rows(problem, set->lasso.samples, set->alpha, set->pull);
  problem->dense->shrink(set->pull, 1, 0, problem->penalized, problem->inverse_factor,
                         problem->width);
  *set->budget -= (double)(set->count * problem->width);
  for (int64_t a = 0; a < set->active; a++) set->pull[set->column[a]] = 0;
  const double limit = threshold(set, 0) * (1 + 1e-9) + 1e-14;
  const bool any = problem->dense->max_abs(set->pull, problem->width) > limit;
  while (set->active < wanted && set->active < set->room) {
    const double largest = problem->dense->max_abs(set->pull, problem->width);
    if (!(largest > limit)) break;
    int64_t k = 0;
    while (fabs(set->pull[k]) != largest) k++;
    add_column(set, k, copysign(1, set->pull[k]));
    set->pull[k] = 0;
  }
  return any;
}

/* Columns join after any full step, until none wants to; the optimum then has the last word. */
static bool iterate_to_optimum(ActiveSet *set) {
  bool growing = true;
  for (int64_t steps = 0; *set->budget > 0 && steps < 1000 + 100 * set->room; steps++) {
    host_poll();
    const Outcome outcome = descend(set);
    if (outcome == CUT_SHORT || (outcome == FULL_STEP && !growing)) continue;
    const bool is_full = set->active == set->room;
    growing = add_violators(set);
    if (outcome == AT_OPTIMUM && (!growing || is_full)) return !growing;
  }
  return false;
}

static ActiveSet new_active_set(const Problem *problem, Lasso lasso, double *model,
                                double *budget) {
  ActiveSet set = {problem, lasso, model, budget, .count = lasso.samples.end - lasso.samples.begin};
  set.refresh = true;
  set.last_descent = INFINITY;
  set.length = whole_tiles(set.count);
  const double most = (double)(set.count + 2 + problem->free_columns.count - problem->intercept);
  set.room = whole_tiles((int64_t)fmin(fmin(most, (double)problem->columns), MAX_ACTIVE));
  set.column = HOST_NEW(problem->host, int64_t, set.room);
  set.sign = HOST_NEW(problem->host, double,
                      set.room *(4 + set.length + set.room) + 4 * set.length + problem->width);
  set.step = set.sign + set.room;
  set.cosine = set.step + set.room;
  set.sine = set.cosine + set.room;
  set.x = set.sine + set.room;
  set.factor = set.x + set.room * set.length;
  set.eta = set.factor + set.room * set.room;
  set.alpha = set.eta + set.length;
  set.curvature = set.alpha + set.length;
  set.move = set.curvature + set.length;
  set.pull = set.move + set.length;
  return set;
}

bool advance_lasso(const Problem *problem, Lasso lasso, double *model, double *budget) {
  ActiveSet set = new_active_set(problem, lasso, model, budget);
  const int64_t covariates = problem->free_columns.count - problem->intercept;
  int64_t support = 0;
  for (int64_t k = 0; k < problem->columns; k++)
    support += model[k] != 0 || problem->penalized[k] == 0;
  if (support > (covariates + set.count + 1 < set.room ? covariates + set.count + 1 : set.room)) {
    memset(model, 0, problem->width * sizeof *model);
  }
  for (int64_t k = 0; k < problem->columns; k++) {
    if (model[k] != 0 || problem->penalized[k] == 0) add_column(&set, k, copysign(1, model[k]));
  }
  for (int64_t j = 0; j < set.count; j++) {
    set.eta[j] = linear_predictor(problem, (int32_t)(lasso.samples.begin + j), model);
  }
  slope_after(&set, 0);
  const bool optimal = iterate_to_optimum(&set);
  host_free(problem->host, set.sign);
  host_free(problem->host, set.column);
  return optimal;
}
