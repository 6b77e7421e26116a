/* Flow cannot leave a component, so alpha is first projected until alpha'x = 0 within each. What is
 * then left at each sample is routed, and cancels at the root. */
#include "balance.h"

#include <math.h>

#include "../base/basis.h"
#include "loss.h"
#include "routing.h"

/* An alpha that must keep its sign moves in proportion to its size. */
static double freedom(const Problem *problem, int32_t i, double alpha) {
  return isfinite(problem->loss->domain(problem, i).high) ? fabs(alpha) : problem->weights[i];
}

/* A weighted projection. An alpha that would change sign becomes zero, and the result is false. */
static bool project(const Problem *problem, const int32_t *members, int32_t count, int64_t columns,
                    double *alpha) {
  const int64_t length = whole_tiles(count);
  const int64_t max_rank = columns < count ? columns : count;
  double *root = HOST_NEW(problem->host, double, (max_rank + 2) * length);
  double *scaled = root + length;
  Basis basis = {problem->dense, scaled + length, length, 0};
  for (int32_t j = 0; j < count; j++) {
    root[j] = sqrt(freedom(problem, members[j], alpha[members[j]]));
    scaled[j] = root[j] > 0 ? alpha[members[j]] / root[j] : 0;
  }
  for (int64_t k = 0; k < columns && basis.rank < max_rank; k++) {
    double *column = next_vector(&basis);
    for (int32_t j = 0; j < count; j++) column[j] = root[j] * sample_x(problem, members[j])[k];
    extend_basis(&basis);
  }
  const bool vanishes = !remove_span(&basis, scaled);
  bool kept_signs = true;
  for (int32_t j = 0; j < count; j++) {
    const Interval domain = problem->loss->domain(problem, members[j]);
    const double moved = vanishes ? 0 : root[j] * scaled[j];
    const bool allowed = !(moved < 0 && domain.low == 0) && !(moved > 0 && domain.high == 0);
    alpha[members[j]] = allowed ? moved : 0;
    kept_signs = kept_signs && allowed;
  }
  host_free(problem->host, root);
  return kept_signs;
}

static void project_tree(const Problem *problem, const int32_t *members, int32_t count,
                         int64_t columns, double *alpha) {
  for (int32_t attempt = 0; attempt < 10; attempt++) {
    if (project(problem, members, count, columns, alpha)) return;
  }
  for (int32_t j = 0; j < count; j++) alpha[members[j]] = 0;
}

void balance_flow(const Problem *problem, Dual *dual, int64_t columns) {
  const Forest forest = roomiest_forest(problem, dual);
  for (int32_t first = 0, end = 1; end <= problem->samples; end++) {
    if (end < problem->samples && forest.parent[forest.order[end]] >= 0) continue;
    project_tree(problem, forest.order + first, end - first, columns, dual->alpha);
    first = end;
  }
  for (int32_t i = 0; i < problem->samples; i++) {
    double *row = dual->divergence + i * problem->width;
    for (int64_t k = 0; k < columns; k++) row[k] -= dual->alpha[i] * sample_x(problem, i)[k];
  }
  route_to_roots(problem, forest, dual->divergence, columns, dual->load);
  host_free(problem->host, forest.order);
}
