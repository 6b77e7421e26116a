#include "path.h"

#include <math.h>
#include <string.h>

#include "../terms/loss.h"
#include "../terms/penalty.h"
#include "../terms/routing.h"
#include "fused.h"

/* Each step of Cox's visits every sample, so that with more components the splitting is quicker. */
enum { MAX_TIED_COMPONENTS = 50 };

/* The even share of the penalty leaves sample i the demand g_i = alpha_i x_i - mean(alpha x), which
 * the edges must carry away. */
struct FusedPath {
  Problem problem;
  Fused fused;     /* with a row of the models for each component */
  double *pull;    /* the sum of alpha x over one component */
  double *demands; /* by rows; cliques need only one at a time */
  double *load;
  Forest forest;
};

static void find_demand(const FusedPath *path, Range samples, int32_t i, double *demand) {
  const Problem *problem = &path->problem;
  memcpy(demand, sample_x(problem, i), problem->width * sizeof *demand);
  problem->dense->combine(demand, path->fused.alpha[i], path->pull,
                          -1 / (double)(samples.end - samples.begin), problem->width);
}

/* For any t, the flow (t_j g_i - t_i g_j) / sum(t) from i to j meets every demand. With t_i =
 * 1 - |g_i| / (2 max|g|), none exceeds max|g| / sum(t); less than max|g| / (m - 1) cannot do. */
static double clique_capacity(const FusedPath *path, Range samples) {
  const Problem *problem = &path->problem;
  double largest = 0, sum = 0;
  for (int32_t i = (int32_t)samples.begin; i < samples.end; i++) {
    find_demand(path, samples, i, path->demands);
    const double norm = sqrt(problem->dense->dot(path->demands, path->demands, problem->width));
    largest = fmax(largest, norm);
    sum += norm;
  }
  return sum == 0 ? 0 : largest / ((double)(samples.end - samples.begin) - sum / (2 * largest));
}

/* On any other graph the demands flow along a spanning forest. */
static void forest_capacities(const FusedPath *path, double *fuses_at) {
  const Problem *problem = &path->problem;
  memset(path->load, 0, problem->edge_count * sizeof *path->load);
  route_to_roots(problem, path->forest, path->demands, (Columns){NULL, problem->columns},
                 path->load);
  for (int32_t i = 0; i < problem->samples; i++) {
    const int32_t e = path->forest.edge[i];
    double *needed = fuses_at + path->fused.models.leader[i];
    if (e >= 0 && !(path->load[e] <= *needed * problem->capacity[e])) {
      *needed = path->load[e] / problem->capacity[e];
    }
  }
}

/* The gap between a lasso and its dual at alpha, where `pull` is the loss's gradient. What rounding
 * leaves of that on free columns counts against the bound. `objective` limits the optimum's norm.
 */
static double lasso_gap(const FusedPath *path, Lasso lasso, const double *model, double objective) {
  const Problem *problem = &path->problem;
  double norm = 0, steepest = 0, gap = 0;
  for (int64_t k = 0; k < problem->columns; k++) {
    if (problem->lambda2 == 0 || problem->penalized[k] == 0) {
      gap += fabs(path->pull[k] * model[k]);
      continue;
    }
    norm += problem->penalized[k] * fabs(model[k]);
    steepest = fmax(steepest, problem->inverse_factor[k] * fabs(path->pull[k]));
    gap -= path->pull[k] * model[k];
  }
  gap += norm * (lasso.base + lasso.growth * norm / 2);
  const double excess = steepest - lasso.base;
  if (!(excess > 0)) return gap;
  return gap + excess * (lasso.growth > 0 ? excess / (2 * lasso.growth) : objective / lasso.base);
}

static double component_objective(const FusedPath *path, Lasso lasso) {
  const Problem *problem = &path->problem;
  const double norm = model_l1_norm(problem, &path->fused.models, (int32_t)lasso.samples.begin);
  double sum = norm * (lasso.base + lasso.growth * norm / 2);
  for (int32_t i = (int32_t)lasso.samples.begin; i < lasso.samples.end && !problem->cox; i++) {
    const double eta = linear_predictor(problem, i, sample_model(problem, &path->fused.models, i));
    sum += problem->family->value(problem->y[i], problem->weights[i], eta);
  }
  return sum;
}

static void certify(const FusedPath *path, FusedFit *fit) {
  const Problem *problem = &path->problem;
  const int64_t components = problem->component_count;
  fit->own_objective = HOST_NEW(problem->host, double, 3 * components);
  fit->own_gap = fit->own_objective + components;
  fit->fuses_at = fit->own_gap + components;
  fit->objective = problem->cox != NULL ? problem->loss->value(problem, &path->fused.models) : 0;
  for (int32_t c = 0; c < components; c++) {
    fit->objective += fit->own_objective[c] =
        component_objective(path, component_lasso(problem, c));
  }
  fit->bound = fit->objective;
  for (int32_t c = 0; c < components; c++) {
    const Lasso lasso = component_lasso(problem, c);
    sum_rows(problem, lasso.samples, path->fused.alpha + lasso.samples.begin, path->pull);
    const double gap = lasso_gap(path, lasso, path->fused.models.rows + c * problem->width,
                                 problem->cox != NULL ? fit->objective : fit->own_objective[c]);
    fit->bound -= fit->own_gap[c] = gap < 0 ? 0 : gap;
    if (problem->edge_count == 0) fit->fuses_at[c] = clique_capacity(path, lasso.samples);
    for (int64_t i = lasso.samples.begin; i < lasso.samples.end && problem->edge_count > 0; i++) {
      find_demand(path, lasso.samples, (int32_t)i, path->demands + i * problem->width);
    }
  }
  if (path->forest.edge != NULL) forest_capacities(path, fit->fuses_at);
}

static void list_coefficients(const FusedPath *path, FusedFit *fit) {
  const Problem *problem = &path->problem;
  const double *rows = path->fused.models.rows;
  const int64_t length = problem->component_count * problem->width;
  for (int64_t at = 0; at < length; at++) fit->count += rows[at] != 0;
  Coefficient *next = fit->coefficients = HOST_NEW(problem->host, Coefficient, fit->count);
  for (int64_t at = 0; at < length; at++) {
    if (rows[at] == 0) continue;
    *next++ =
        (Coefficient){(int32_t)(at / problem->width), (int32_t)(at % problem->width), rows[at]};
  }
}

FusedPath *new_fused_path(const Problem *problem) {
  if (problem->cox != NULL && problem->component_count > MAX_TIED_COMPONENTS) return NULL;
  Host *host = problem->host;
  FusedPath *path = HOST_NEW(host, FusedPath, 1);
  *path = (FusedPath){*problem, .pull = HOST_NEW(host, double, problem->width),
                      .load = HOST_NEW(host, double, problem->edge_count)};
  path->fused.alpha = HOST_NEW(host, double, problem->samples);
  path->fused.models = (Models){HOST_NEW(host, double, problem->component_count * problem->width),
                                HOST_NEW(host, int32_t, problem->samples)};
  for (int32_t c = 0; c < problem->component_count; c++) {
    const Range samples = component_samples(problem, c);
    for (int64_t i = samples.begin; i < samples.end; i++) path->fused.models.leader[i] = c;
  }
  const int64_t rows = problem->edge_count > 0 ? problem->samples : 1;
  path->demands = HOST_NEW(host, double, rows * problem->width);
  if (problem->edge_count > 0) path->forest = roomiest_forest(problem, &(Dual){.load = path->load});
  return path;
}

void free_fused_path(const FusedPath *path) {
  if (path == NULL) return;
  host_free(path->problem.host, path->demands);
  host_free(path->problem.host, path->fused.models.rows);
}

bool advance_fused_path(FusedPath *path, double lambda2, FusedFit *fit) {
  Problem *problem = &path->problem;
  /* About what the splitting would need for a hard fit. */
  const double allowance = 1e9 + 2e4 * (double)problem->samples * (double)problem->width;
  problem->lambda2 = lambda2;
  path->fused.solved = 0;
  path->fused.spent = 0;
  if (!splits_into_lassos(problem)) return true;
  if (!advance_fused(problem, allowance, &path->fused)) return false;
  fit->solved = true;
  certify(path, fit);
  list_coefficients(path, fit);
  return true;
}
