#include "routing.h"

#include <math.h>
#include <stdlib.h>

#include "../base/ordering.h"

typedef struct {
  double room;
  int32_t edge, from;
} Candidate;

static int by_falling_room(const void *first, const void *second) {
  const Candidate *a = first, *b = second;
  return a->room != b->room ? (a->room < b->room) - (a->room > b->room) : a->edge - b->edge;
}

/* Kruskal's algorithm. `edge_of` gets each pair's edge. Full edges rank by their capacity. */
static Pairs roomiest_edges(const Problem *problem, const Dual *dual, int32_t *edge_of) {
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

Forest roomiest_forest(const Problem *problem, const Dual *dual) {
  Host *host = problem->host;
  const int64_t samples = problem->samples;
  int32_t *order = HOST_NEW(host, int32_t, 3 * samples);
  const Forest forest = {order, order + samples, order + 2 * samples};
  int32_t *edge_of = HOST_NEW(host, int32_t, samples);
  const Pairs pairs = roomiest_edges(problem, dual, edge_of);
  walk_breadth_first(host, problem->samples, pairs, forest.order, forest.edge);
  for (int32_t i = 0; i < samples; i++) {
    const int32_t pair = forest.edge[i];
    forest.parent[i] = pair < 0 ? -1 : pairs.from[pair] == i ? pairs.to[pair] : pairs.from[pair];
    forest.edge[i] = pair < 0 ? -1 : edge_of[pair];
  }
  host_free(host, pairs.to);
  host_free(host, pairs.from);
  host_free(host, edge_of);
  return forest;
}

void route_to_roots(const Problem *problem, Forest forest, double *surplus, Columns columns,
                    double *load) {
  for (int32_t k = problem->samples - 1; k >= 0; k--) {
    const int32_t i = forest.order[k];
    if (forest.parent[i] < 0) continue;
    const double *own = surplus + i * problem->width;
    double *parent = surplus + forest.parent[i] * problem->width;
    double square = 0;
    if (columns.count == problem->columns) {
      problem->dense->combine(parent, 1, own, 1, problem->width);
      square = problem->dense->dot(own, own, problem->width);
    } else {
      for (int64_t a = 0; a < columns.count; a++) {
        const int64_t column = column_at(columns, a);
        parent[column] += own[column];
        square += own[column] * own[column];
      }
    }
    load[forest.edge[i]] += sqrt(square);
  }
}
