#include "fused.h"

#include <math.h>
#include <string.h>

#include "../terms/loss.h"
#include "../terms/penalty.h"
#include "../terms/routing.h"

Lasso component_lasso(const Problem *problem, int32_t component) {
  const Range samples = component_samples(problem, component);
  const double count = (double)(samples.end - samples.begin);
  const Penalty *penalty = problem->penalty;
  return (Lasso){
      samples, problem->lambda2 * (count * penalty->row_norm + sqrt(count) * penalty->column_norm),
      2 * problem->lambda2 * count * penalty->squared_row_norm};
}

bool splits_into_lassos(const Problem *problem) {
  const bool coupled = problem->lambda2 * problem->penalty->column_norm > 0;
  if (problem->family == NULL || (coupled && problem->component_count > 1)) return false;
  return problem->free_columns.count <= MAX_ACTIVE / 2;
}

static bool is_fused(const Problem *problem, const Models *candidate) {
  int32_t groups = 0;
  for (int32_t i = 0; i < problem->samples; i++) groups += candidate->leader[i] == i;
  return groups == problem->component_count;
}

static void find_thresholds(const Problem *problem, const Fused *fused) {
  for (int32_t c = 0; c < problem->component_count; c++) {
    const Lasso lasso = component_lasso(problem, c);
    const int32_t first = (int32_t)lasso.samples.begin, end = (int32_t)lasso.samples.end;
    const double total = lasso.base + lasso.growth * model_l1_norm(problem, &fused->models, first);
    for (int32_t i = first; i < end; i++) fused->threshold[i] = total / (end - first);
  }
}

/* Whether some sample's loss pulls harder than its penalty and all its edges can hold. */
static bool any_breaks_away(const Problem *problem, const Fused *fused) {
  const double factor = problem->dense->max_abs(problem->penalized, problem->width);
  double *hold = memset(problem->per_sample, 0, problem->samples * sizeof *hold);
  for (int32_t i = 0; i < problem->samples; i++) {
    for (int32_t e = problem->edges.starts[i]; e < problem->edges.starts[i + 1]; e++) {
      hold[i] += problem->capacity[e];
      hold[problem->edges.items[e]] += problem->capacity[e];
    }
    const double *x = sample_x(problem, i), size = fabs(fused->alpha[i]);
    if (hold[i] == 0 || size == 0) continue;
    const double threshold = factor * fused->threshold[i] / size;
    const double held = problem->dense->excess(x, threshold, problem->width).huber;
    if (size * sqrt(problem->dense->dot(x, x, problem->width) - held) > hold[i]) return true;
  }
  return false;
}

/* Advances the components that are left, and returns whether it got through them. */
static bool solve_components(const Problem *problem, Fused *fused, double *budget) {
  for (; fused->solved < problem->component_count; fused->solved++) {
    const Lasso lasso = component_lasso(problem, fused->solved);
    double *model = sample_model(problem, &fused->models, (int32_t)lasso.samples.begin);
    if (!advance_lasso(problem, lasso, model, budget)) return false;
  }
  return true;
}

/* Brings alpha up to date, and returns whether another round could still move it. Only Cox's risk
 * sets tie the components together. */
static bool needs_another_round(const Problem *problem, const Fused *fused) {
  double *alpha = problem->per_sample, moved = 0, size = 0;
  models_alpha(problem, &fused->models, alpha);
  for (int32_t i = 0; i < problem->samples; i++) {
    moved += fabs(alpha[i] - fused->alpha[i]);
    size += problem->weights[i];
    fused->alpha[i] = alpha[i];
  }
  return problem->cox != NULL && problem->component_count > 1 && moved > 1e-10 * size;
}

bool advance_fused(const Problem *problem, double allowance, Fused *fused) {
  if (problem->cox != NULL) models_alpha(problem, &fused->models, problem->per_sample);
  double budget = allowance - fused->spent;
  while (solve_components(problem, fused, &budget) && needs_another_round(problem, fused)) {
    fused->solved = 0;
  }
  fused->spent = allowance - budget;
  return fused->solved == problem->component_count;
}

bool solve_fused(const Problem *problem, const Models *candidate, double allowance, Fused *fused) {
  if (fused->solved == problem->component_count) return !fused->refuted;
  if (!splits_into_lassos(problem) || !is_fused(problem, candidate)) return false;
  if (fused->models.rows == NULL) {
    fused->models = copy_models(problem, candidate, fused->models);
    fused->alpha = HOST_NEW(problem->host, double, 2LL * problem->samples);
    fused->threshold = fused->alpha + problem->samples;
  }
  if (!advance_fused(problem, allowance, fused)) return false;
  find_thresholds(problem, fused);
  fused->refuted = any_breaks_away(problem, fused);
  return !fused->refuted;
}

/* The penalty's share, Y = alpha x - G, must lie within the threshold and keep its column sums.
 * Clips it, spreads what that removes over the room that remains, and writes the change in Y. */
static void spread_penalty(const Problem *problem, Range samples, double threshold,
                           const Dual *dual, double *change, double *scratch) {
  const int64_t width = problem->width;
  const double count = (double)(samples.end - samples.begin);
  double *kept = memset(scratch, 0, 2 * width * sizeof *scratch), *lost = kept + width;
  for (int64_t i = samples.begin; i < samples.end; i++) {
    const double *x = sample_x(problem, (int32_t)i), *g = dual->divergence + i * width;
    double *clipped = change + i * width;
    for (int64_t k = 0; k < width; k++) {
      const double y = dual->alpha[i] * x[k] - g[k], limit = threshold * problem->penalized[k];
      const double capped = y < limit ? y : limit;
      clipped[k] = capped > -limit ? capped : -limit;
      kept[k] += clipped[k];
      lost[k] += y - clipped[k];
    }
  }
  double *edge = kept, *share = lost;
  for (int64_t k = 0; k < width; k++) {
    const double side = copysign(threshold * problem->penalized[k], lost[k]);
    share[k] = count * side == kept[k] ? 0 : fmin(fabs(lost[k] / (count * side - kept[k])), 1);
    edge[k] = side;
  }
  for (int64_t i = samples.begin; i < samples.end; i++) {
    const double *x = sample_x(problem, (int32_t)i), *g = dual->divergence + i * width;
    double *row = change + i * width;
    for (int64_t k = 0; k < width; k++) {
      row[k] += share[k] * (edge[k] - row[k]) - (dual->alpha[i] * x[k] - g[k]);
    }
  }
}

void match_dual(const Problem *problem, const Fused *fused, Dual *dual) {
  const int64_t width = problem->width;
  double *surplus = HOST_NEW(problem->host, double, (problem->samples + 2LL) * width);
  memcpy(dual->alpha, fused->alpha, problem->samples * sizeof *dual->alpha);
  for (int32_t c = 0; c < problem->component_count; c++) {
    const Range samples = component_samples(problem, c);
    spread_penalty(problem, samples, fused->threshold[samples.begin], dual, surplus,
                   surplus + problem->samples * width);
  }
  problem->dense->combine(dual->divergence, 1, surplus, -1, problem->samples * width);
  const Forest forest = roomiest_forest(problem, dual);
  route_to_roots(problem, forest, surplus, (Columns){NULL, problem->columns}, dual->load);
  for (int32_t i = 0; i < problem->samples; i++) {
    if (forest.parent[i] >= 0) continue;
    problem->dense->combine(dual->divergence + i * width, 1, surplus + i * width, 1, width);
  }
  host_free(problem->host, forest.order);
  host_free(problem->host, surplus);
}
