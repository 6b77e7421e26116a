/* Flow cannot leave a component, so alpha is first projected until alpha'x = 0 within each. What is
 * then left at each sample travels along a spanning tree of the edges with the most room. */
#include "balance.h"

#include <math.h>
#include <stdlib.h>

#include "loss.h"
#include "ordering.h"

typedef struct {
  double room;
  int32_t edge, from;
} Candidate;

static int by_falling_room(const void *first, const void *second) {
  const Candidate *a = first, *b = second;
  return a->room != b->room ? (a->room < b->room) - (a->room > b->room) : a->edge - b->edge;
}

/* Kruskal's algorithm. `edge_of` gets each pair's edge. Full edges rank by their capacity. */
static Pairs roomiest_forest(const Problem *problem, const Dual *dual, int32_t *edge_of) {
  Host *host = problem->host;
  Pairs forest = {0, HOST_NEW(host, int32_t, problem->samples),
                  HOST_NEW(host, int32_t, problem->samples)};
  Candidate *candidates = HOST_NEW(host, Candidate, problem->edge_count);
  int32_t *leader = HOST_NEW(host, int32_t, problem->samples);
  size_t count = 0;
  for (int32_t i = 0; i < problem->samples; i++) {
    for (int32_t e = problem->edges.starts[i]; e < problem->edges.starts[i + 1]; e++) {
      const double room = fmax(problem->capacity[e] - dual->load[e], 1e-4 * problem->capacity[e]);
      if (problem->capacity[e] > dual->weak) candidates[count++] = (Candidate){room, e, i};
    }
  }
  qsort(candidates, count, sizeof *candidates, by_falling_room);
  sets_reset(leader, problem->samples);
  for (const Candidate *next = candidates; next < candidates + count; next++) {
    if (!sets_join(leader, next->from, problem->edges.items[next->edge])) continue;
    forest.from[forest.count] = next->from;
    forest.to[forest.count] = problem->edges.items[next->edge];
    edge_of[forest.count++] = next->edge;
  }
  host_free(host, leader);
  host_free(host, candidates);
  return forest;
}

/* Removes from `vector` its part in the orthonormal `basis`; returns the share of norm^2 left. */
static double orthogonalize(const Dense *dense, double *vector, const double *basis, int64_t rank,
                            int64_t length) {
  const double before = dense->dot(vector, vector, length);
  for (int64_t k = 0; k < 2 * rank; k++) { /* twice, to be orthogonal to rounding */
    const double *unit = basis + k % rank * length;
    dense->combine(vector, 1, unit, -dense->dot(vector, unit, length), length);
  }
  return before > 0 ? dense->dot(vector, vector, length) / before : 0;
}

/* An alpha that must keep its sign moves in proportion to its size. */
static double freedom(const Problem *problem, int32_t i, double alpha) {
  return isfinite(problem->loss->domain(problem, i).high) ? fabs(alpha) : problem->weights[i];
}

/* A weighted projection. An alpha that would change sign becomes zero, and the result is false. */
static bool project(const Problem *problem, const int32_t *members, int32_t count, int64_t columns,
                    double *alpha) {
  const Dense *dense = problem->dense;
  const int64_t length = (count + (int64_t)TILE - 1) / TILE * TILE;
  const int64_t max_rank = columns < count ? columns : count;
  double *root = HOST_NEW(problem->host, double, (max_rank + 2) * length);
  double *scaled = root + length, *basis = scaled + length;
  for (int32_t j = 0; j < count; j++) {
    root[j] = sqrt(freedom(problem, members[j], alpha[members[j]]));
    scaled[j] = root[j] > 0 ? alpha[members[j]] / root[j] : 0;
  }
  int64_t rank = 0;
  for (int64_t k = 0; k < columns && rank < max_rank; k++) {
    double *unit = basis + rank * length;
    for (int32_t j = 0; j < count; j++) unit[j] = root[j] * sample_x(problem, members[j])[k];
    const double largest = dense->max_abs(unit, length);
    if (largest > 1e-300) dense->combine(unit, 1 / largest, unit, 0, length);
    if (orthogonalize(dense, unit, basis, rank, length) < 1e-27) continue;
    dense->combine(unit, 1 / sqrt(dense->dot(unit, unit, length)), unit, 0, length);
    if (++rank % 8 == 0) host_poll();
  }
  const bool vanishes = orthogonalize(dense, scaled, basis, rank, length) < 1e-27;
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
  Host *host = problem->host;
  int32_t *edge_of = HOST_NEW(host, int32_t, 3 * (int64_t)problem->samples);
  int32_t *visited = edge_of + problem->samples, *via = visited + problem->samples;
  const Pairs forest = roomiest_forest(problem, dual, edge_of);
  walk_breadth_first(host, problem->samples, forest, visited, via);
  for (int32_t first = 0, end = 1; end <= problem->samples; end++) {
    if (end < problem->samples && via[visited[end]] >= 0) continue;
    project_tree(problem, visited + first, end - first, columns, dual->alpha);
    first = end;
  }
  for (int32_t k = problem->samples - 1; k >= 0; k--) {
    const int32_t i = visited[k], pair = via[i];
    if (pair < 0) continue;
    const int32_t parent = forest.from[pair] == i ? forest.to[pair] : forest.from[pair];
    double square = 0;
    for (int64_t c = 0; c < columns; c++) {
      const double surplus =
          dual->divergence[i * problem->width + c] - dual->alpha[i] * sample_x(problem, i)[c];
      dual->divergence[parent * problem->width + c] += surplus;
      square += surplus * surplus;
    }
    dual->load[edge_of[pair]] += sqrt(square);
  }
  host_free(host, forest.to);
  host_free(host, forest.from);
  host_free(host, edge_of);
}
