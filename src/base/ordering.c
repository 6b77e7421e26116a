#include "ordering.h"

#include "elimination.h"

/* A factor that cannot be finished gets this share of the work that a whole one may take. On maps
 * with 15 neighbours, a half or twice as much gave no quicker fits. */
static const double partial_share = 0.15;

/* Each sample's list of pair ends: q is pair q seen from `from`, count + q from `to`. */
static Pattern pair_ends(Host *host, int32_t samples, Pairs pairs) {
  int32_t *ends = HOST_NEW(host, int32_t, 2 * (int64_t)pairs.count);
  for (int32_t q = 0; q < pairs.count; q++) {
    ends[q] = pairs.from[q];
    ends[pairs.count + q] = pairs.to[q];
  }
  const Pattern pattern = pattern_by_key(host, ends, 2 * pairs.count, samples);
  host_free(host, ends);
  return pattern;
}

static int32_t other_end(Pairs pairs, int32_t end) {
  return end < pairs.count ? pairs.to[end] : pairs.from[end - pairs.count];
}

void walk_breadth_first(Host *host, int32_t samples, Pairs edges, int32_t *visited, int32_t *via) {
  const Pattern ends = pair_ends(host, samples, edges);
  bool *seen = HOST_NEW(host, bool, samples);
  for (int32_t head = 0, tail = 0, root = 0; head < samples; head++) {
    if (head == tail) {
      while (seen[root]) root++;
      seen[root] = true, via[root] = -1, visited[tail++] = root;
    }
    for (int32_t q = ends.starts[visited[head]]; q < ends.starts[visited[head] + 1]; q++) {
      const int32_t next = other_end(edges, ends.items[q]);
      if (seen[next]) continue;
      seen[next] = true, via[next] = ends.items[q] % edges.count, visited[tail++] = next;
    }
  }
  host_free(host, seen);
  pattern_free(host, ends);
}

/* Completes the order with the samples that were not eliminated, breadth first. Within a component,
 * each gets the next as its `parent`. */
static void order_core(Host *host, int32_t samples, Pairs edges, int32_t eliminated, int32_t *order,
                       int32_t *parent) {
  int32_t *visited = HOST_NEW(host, int32_t, samples), *via = HOST_NEW(host, int32_t, samples);
  bool *is_gone = HOST_NEW(host, bool, samples), is_first = true;
  for (int32_t k = 0; k < eliminated; k++) is_gone[order[k]] = true;
  walk_breadth_first(host, samples, edges, visited, via);
  for (int32_t v = 0, k = eliminated; v < samples; v++) {
    is_first = is_first || via[visited[v]] < 0;
    if (is_gone[visited[v]]) continue;
    if (!is_first) parent[k - 1] = k;
    order[k++] = visited[v];
    is_first = false;
  }
}

/* Moves each subtree of the elimination tree together. The fill stays, and the cache gains.
 * `parent` is a position, and `samples` above the roots. */
static void postorder(Host *host, int32_t samples, const int32_t *order, Pairs fill,
                      int32_t *parent, int32_t *position) {
  int32_t *size = HOST_NEW(host, int32_t, (int64_t)samples + 1);
  int32_t *free_end = HOST_NEW(host, int32_t, (int64_t)samples + 1);
  for (int32_t q = 0; q < fill.count; q++) {
    int32_t *lowest = &parent[position[fill.from[q]]];
    if (position[fill.to[q]] < *lowest) *lowest = position[fill.to[q]];
  }
  for (int32_t k = 0; k < samples; k++) size[parent[k]] += ++size[k];
  free_end[samples] = samples;
  for (int32_t k = samples - 1; k >= 0; k--) {
    position[order[k]] = free_end[k] = free_end[parent[k]] - 1;
    free_end[parent[k]] -= size[k];
  }
}

/* Lists each pair under its earlier end. `origin` gets each item's place among the pairs. */
static Pattern sort_pairs(Host *host, int32_t samples, Pairs pairs, const int32_t *position,
                          int32_t **origin) {
  int32_t *earlier = HOST_NEW(host, int32_t, pairs.count);
  int32_t *later = HOST_NEW(host, int32_t, pairs.count);
  int32_t *items = HOST_NEW(host, int32_t, pairs.count);
  for (int32_t q = 0; q < pairs.count; q++) {
    const int32_t a = position[pairs.from[q]], b = position[pairs.to[q]];
    earlier[q] = a < b ? a : b;
    later[q] = a < b ? b : a;
  }
  const int32_t *by_later = pattern_by_key(host, later, pairs.count, samples).items;
  for (int32_t q = 0; q < pairs.count; q++) items[q] = earlier[by_later[q]];
  const Pattern by_both = pattern_by_key(host, items, pairs.count, samples);
  *origin = earlier;
  for (int32_t q = 0; q < pairs.count; q++) {
    (*origin)[q] = by_later[by_both.items[q]];
    items[q] = later[(*origin)[q]];
  }
  return (Pattern){by_both.starts, items};
}

/* Cuts the order where half the work is done, and moves the border. That is the samples after the
 * cut which those before it link to, and those that must follow such a sample in the elimination.
 */
static Halves halve_order(Host *host, int32_t samples, Pattern factor, const bool *in_core,
                          int32_t *position) {
  int32_t middle = 0, *moved = HOST_NEW(host, int32_t, samples);
  while (2 * (factor.starts[middle] + (int64_t)middle) < factor.starts[samples] + (int64_t)samples)
    middle++;
  bool *on_border = HOST_NEW(host, bool, samples);
  int32_t end = middle, next = middle;
  for (int32_t k = 0; k < end; k++) {
    const bool hands_on = k < middle || (on_border[k] && !in_core[k]);
    for (int32_t q = factor.starts[k]; q < factor.starts[k + 1]; q++) {
      if (factor.items[q] >= end) end = factor.items[q] + 1;
      if (hands_on && factor.items[q] >= middle) on_border[factor.items[q]] = true;
    }
  }
  for (int32_t k = 0; k < samples; k++)
    moved[k] = k < middle || k >= end ? k : on_border[k] ? -1 : next++;
  const Halves halves = {middle, next, end};
  for (int32_t k = middle; k < end; k++) {
    if (on_border[k]) moved[k] = next++;
  }
  for (int32_t i = 0; i < samples; i++) position[i] = moved[position[i]];
  return halves;
}

/* Flags the places of the samples that were not eliminated. */
static bool *flag_core(Host *host, int32_t samples, int32_t eliminated, const int32_t *order,
                       const int32_t *position) {
  bool *in_core = HOST_NEW(host, bool, samples);
  for (int32_t k = eliminated; k < samples; k++) in_core[position[order[k]]] = true;
  return in_core;
}

Ordering order_samples(Host *host, int32_t samples, Pairs edges, FactorLimits limits) {
  int32_t *order = HOST_NEW(host, int32_t, samples), *parent = HOST_NEW(host, int32_t, samples);
  Elimination *state = new_elimination(host, samples, edges);
  int32_t eliminated = eliminate_all(state, samples, limits.max_fill, limits.max_work, order);
  if (eliminated >= 0 && eliminated < samples) {
    state = new_elimination(host, samples, edges);
    eliminated =
        eliminate_all(state, samples, limits.max_fill, partial_share * limits.max_work, order);
  }
  for (int32_t k = 0; k < samples; k++) parent[k] = samples;
  if (eliminated < samples)
    order_core(host, samples, edges, eliminated < 0 ? 0 : eliminated, order, parent);
  int32_t *position = HOST_NEW(host, int32_t, samples), *unused;
  for (int32_t k = 0; k < samples; k++) position[order[k]] = k;
  Ordering result = {.position = position};
  if (eliminated >= 0) {
    const Pairs fill = list_fill(state, samples, position);
    postorder(host, samples, order, fill, parent, position);
    if (limits.in_halves) {
      result.halves = halve_order(host, samples, sort_pairs(host, samples, fill, position, &unused),
                                  flag_core(host, samples, eliminated, order, position), position);
    }
    result.factor = sort_pairs(host, samples, fill, position, &unused);
    if (eliminated < samples)
      result.in_core = flag_core(host, samples, eliminated, order, position);
  }
  result.edges = sort_pairs(host, samples, edges, position, &result.edge_origin);
  return result;
}
