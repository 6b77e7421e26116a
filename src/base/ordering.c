#include "ordering.h"

#include <string.h>

/* Elimination gives up after this many steps for each entry that the factor may have. */
enum { WORK_PER_ENTRY = 300 };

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

/* A sample in the graph that elimination has left so far, queued with those of its degree. */
typedef struct {
  int32_t *neighbours;
  int32_t degree, room;
  int32_t before, after;
  int64_t mark;
} Node;

typedef struct {
  Host *host;
  Node *nodes;
  int32_t *first_of_degree;
  int32_t *pool; /* neighbour lists are cut from it */
  int64_t pool_left, marks, work;
  int64_t twice_fill; /* the factor's entries so far, with the edges that remain */
} Elimination;

static void enqueue(Elimination *state, int32_t i) {
  Node *node = &state->nodes[i];
  node->before = -1;
  node->after = state->first_of_degree[node->degree];
  if (node->after >= 0) state->nodes[node->after].before = i;
  state->first_of_degree[node->degree] = i;
}

static void dequeue(Elimination *state, const Node *node) {
  if (node->after >= 0) state->nodes[node->after].before = node->before;
  *(node->before >= 0 ? &state->nodes[node->before].after : &state->first_of_degree[node->degree]) =
      node->after;
}

static void add_neighbour(Elimination *state, Node *node, int32_t neighbour) {
  if (node->degree == node->room) {
    node->room = 2 * node->room + 8;
    if (state->pool == NULL || state->pool_left < node->room) {
      state->pool_left = node->room + state->twice_fill;
      state->pool = HOST_NEW(state->host, int32_t, state->pool_left);
    }
    if (node->degree > 0) memcpy(state->pool, node->neighbours, node->degree * sizeof(int32_t));
    node->neighbours = state->pool;
    state->pool += node->room;
    state->pool_left -= node->room;
  }
  node->neighbours[node->degree++] = neighbour;
}

/* Removes the pivot and links its neighbours to each other. */
static void eliminate(Elimination *state, int32_t pivot) {
  const Node *gone = &state->nodes[pivot];
  dequeue(state, gone);
  for (int32_t a = 0; a < gone->degree; a++) {
    Node *node = &state->nodes[gone->neighbours[a]];
    dequeue(state, node);
    node->mark = ++state->marks;
    int32_t kept = 0;
    for (int32_t q = 0; q < node->degree; q++) {
      const int32_t neighbour = node->neighbours[q];
      state->nodes[neighbour].mark = node->mark;
      if (neighbour != pivot) node->neighbours[kept++] = neighbour;
    }
    node->degree = kept;
    for (int32_t b = 0; b < gone->degree; b++) {
      const int32_t neighbour = gone->neighbours[b];
      if (state->nodes[neighbour].mark != node->mark) add_neighbour(state, node, neighbour);
    }
    state->twice_fill += node->degree - kept;
    state->work += kept + gone->degree;
    enqueue(state, gone->neighbours[a]);
  }
}

/* Minimum degree. Writes the order of elimination and the factor's entries, if they stay few. */
static bool eliminate_all(Host *host, int32_t samples, Pairs edges, int32_t max_fill,
                          int32_t *order, Pairs *fill) {
  Elimination state = {.host = host, .twice_fill = 2 * (int64_t)edges.count};
  state.nodes = HOST_NEW(host, Node, samples);
  state.first_of_degree = HOST_NEW(host, int32_t, samples);
  for (int32_t q = 0; q < edges.count; q++) {
    add_neighbour(&state, &state.nodes[edges.from[q]], edges.to[q]);
    add_neighbour(&state, &state.nodes[edges.to[q]], edges.from[q]);
  }
  for (int32_t i = 0; i < samples; i++) state.first_of_degree[i] = -1;
  for (int32_t i = 0; i < samples; i++) enqueue(&state, i);
  for (int32_t k = 0, degree = 0; k < samples; k++) {
    while (state.first_of_degree[degree] < 0) degree++;
    order[k] = state.first_of_degree[degree];
    eliminate(&state, order[k]);
    if (state.twice_fill / 2 > max_fill || state.work / WORK_PER_ENTRY > max_fill) return false;
    if (degree > 0) degree--;
    if (k % 16 == 0) host_poll();
  }
  fill->from = HOST_NEW(host, int32_t, state.twice_fill / 2);
  fill->to = HOST_NEW(host, int32_t, state.twice_fill / 2);
  for (int32_t i = 0; i < samples; i++) {
    for (int32_t q = 0; q < state.nodes[i].degree; q++, fill->count++) {
      fill->from[fill->count] = i;
      fill->to[fill->count] = state.nodes[i].neighbours[q];
    }
  }
  return true;
}

/* Moves each subtree of the elimination tree together. The fill stays, and the cache gains. */
static void postorder(Host *host, int32_t samples, const int32_t *order, Pairs fill,
                      int32_t *position) {
  int32_t *parent = HOST_NEW(host, int32_t, samples); /* as a position; `samples` above the roots */
  int32_t *size = HOST_NEW(host, int32_t, (int64_t)samples + 1);
  int32_t *free_end = HOST_NEW(host, int32_t, (int64_t)samples + 1);
  for (int32_t k = 0; k < samples; k++) parent[k] = samples;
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

Ordering order_samples(Host *host, int32_t samples, Pairs edges, int32_t max_fill) {
  Ordering result = {.position = HOST_NEW(host, int32_t, samples)};
  int32_t *order = HOST_NEW(host, int32_t, samples);
  Pairs fill = {0};
  const bool sparse = eliminate_all(host, samples, edges, max_fill, order, &fill);
  if (!sparse) walk_breadth_first(host, samples, edges, order, HOST_NEW(host, int32_t, samples));
  for (int32_t k = 0; k < samples; k++) result.position[order[k]] = k;
  if (sparse) {
    int32_t *unused;
    postorder(host, samples, order, fill, result.position);
    result.factor = sort_pairs(host, samples, fill, result.position, &unused);
  }
  result.edges = sort_pairs(host, samples, edges, result.position, &result.edge_origin);
  return result;
}
