#include "ordering.h"

#include <string.h>

/* Elimination gives up after this many steps for each entry that the factor may have. */
enum { WORK_PER_ENTRY = 300 };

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

/* A sample in the graph that elimination has left so far, queued with those of its degree. */
typedef struct {
  int32_t *neighbours;
  int32_t degree, room;
  int32_t before, after;
} Node;

typedef struct {
  Host *host;
  Node *nodes;
  int32_t *first_of_degree;
  int32_t *mark, marks;
  int32_t *pool; /* neighbour lists are cut from it */
  int64_t pool_left, work;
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

/* Keeps only a node's neighbours outside the clique, whose members have the latest mark. */
static void leave_clique(Elimination *state, Node *node, int32_t clique_degree) {
  int32_t kept = 0;
  for (int32_t q = 0; q < node->degree; q++) {
    node->neighbours[kept] = node->neighbours[q];
    kept += state->mark[node->neighbours[q]] != state->marks;
  }
  state->twice_fill += kept + clique_degree - node->degree;
  state->work += node->degree + clique_degree;
  node->degree = kept;
}

/* Removes the pivot, and links its neighbours to each other. Those with no other neighbours go with
 * it, at no cost. Writes all that are removed, and returns their number. */
static int32_t eliminate(Elimination *state, int32_t pivot, int32_t *removed) {
  const int32_t degree = state->nodes[pivot].degree;
  int32_t *clique = state->nodes[pivot].neighbours, twins = 0;
  dequeue(state, &state->nodes[pivot]);
  state->mark[pivot] = ++state->marks;
  for (int32_t a = 0; a < degree; a++) state->mark[clique[a]] = state->marks;
  for (int32_t a = 0; a < degree; a++) {
    const int32_t member = clique[a];
    dequeue(state, &state->nodes[member]);
    leave_clique(state, &state->nodes[member], degree);
    if (state->nodes[member].degree == 0) clique[a] = clique[twins], clique[twins++] = member;
  }
  removed[0] = pivot;
  for (int32_t a = 0; a < twins; a++) {
    removed[a + 1] = clique[a];
    state->nodes[clique[a]] = (Node){clique + a + 1, .degree = degree - a - 1};
  }
  for (int32_t a = twins; a < degree; a++) {
    for (int32_t b = twins; b < degree; b++) {
      if (b != a) add_neighbour(state, &state->nodes[clique[a]], clique[b]);
    }
    enqueue(state, clique[a]);
  }
  return twins + 1;
}

static Elimination new_elimination(Host *host, int32_t samples, Pairs edges) {
  Elimination state = {.host = host, .twice_fill = 2 * (int64_t)edges.count};
  state.nodes = HOST_NEW(host, Node, samples);
  state.mark = HOST_NEW(host, int32_t, samples);
  state.first_of_degree = HOST_NEW(host, int32_t, samples);
  for (int32_t q = 0; q < edges.count; q++) {
    add_neighbour(&state, &state.nodes[edges.from[q]], edges.to[q]);
    add_neighbour(&state, &state.nodes[edges.to[q]], edges.from[q]);
  }
  for (int32_t i = 0; i < samples; i++) state.first_of_degree[i] = -1;
  for (int32_t i = 0; i < samples; i++) enqueue(&state, i);
  return state;
}

/* Minimum degree. Writes the order of elimination, and returns how many samples it took before
 * `max_work` was spent, or -1 if the factor fills in. */
static int32_t eliminate_all(Elimination *state, int32_t samples, int32_t max_fill, double max_work,
                             int32_t *order) {
  int32_t k = 0;
  for (int32_t degree = 0; k < samples && max_work > 0;) {
    while (state->first_of_degree[degree] < 0) degree++;
    const int32_t count = eliminate(state, state->first_of_degree[degree], order + k);
    if (state->twice_fill / 2 > max_fill || state->work / WORK_PER_ENTRY > max_fill) return -1;
    for (int32_t a = 0; a < count; a++) max_work -= 0.5 * (degree - a) * (degree - a);
    k += count;
    degree = degree > count ? degree - count : 0;
    if (state->marks % 16 == 0) host_poll();
  }
  return k;
}

/* Each sample with those of its neighbours that come after it. */
static Pairs list_fill(const Elimination *state, int32_t samples, const int32_t *position) {
  Pairs fill = {0, HOST_NEW(state->host, int32_t, state->twice_fill / 2),
                HOST_NEW(state->host, int32_t, state->twice_fill / 2)};
  for (int32_t i = 0; i < samples; i++) {
    for (int32_t q = 0; q < state->nodes[i].degree; q++) {
      const int32_t other = state->nodes[i].neighbours[q];
      if (position[other] > position[i]) fill.from[fill.count] = i, fill.to[fill.count++] = other;
    }
  }
  return fill;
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

Ordering order_samples(Host *host, int32_t samples, Pairs edges, int32_t max_fill,
                       double max_work) {
  Ordering result = {.position = HOST_NEW(host, int32_t, samples)};
  int32_t *order = HOST_NEW(host, int32_t, samples), *parent = HOST_NEW(host, int32_t, samples);
  for (int32_t k = 0; k < samples; k++) parent[k] = samples;
  Elimination state = new_elimination(host, samples, edges);
  int32_t eliminated = eliminate_all(&state, samples, max_fill, max_work, order);
  if (eliminated >= 0 && eliminated < samples) {
    state = new_elimination(host, samples, edges);
    eliminated = eliminate_all(&state, samples, max_fill, partial_share * max_work, order);
  }
  if (eliminated < samples)
    order_core(host, samples, edges, eliminated < 0 ? 0 : eliminated, order, parent);
  for (int32_t k = 0; k < samples; k++) result.position[order[k]] = k;
  if (eliminated >= 0) {
    int32_t *unused;
    const Pairs fill = list_fill(&state, samples, result.position);
    postorder(host, samples, order, fill, parent, result.position);
    result.factor = sort_pairs(host, samples, fill, result.position, &unused);
    if (eliminated < samples) result.in_core = HOST_NEW(host, int32_t, samples);
    for (int32_t k = eliminated; k < samples; k++) result.in_core[result.position[order[k]]] = 1;
  }
  result.edges = sort_pairs(host, samples, edges, result.position, &result.edge_origin);
  return result;
}
