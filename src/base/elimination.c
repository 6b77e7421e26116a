#include "elimination.h"

#include <string.h>

/* Elimination gives up after this many steps for each entry that the factor may have. */
enum { WORK_PER_ENTRY = 300 };

/* A sample in the graph that elimination has left so far, queued with those of its degree. */
typedef struct {
  int32_t *neighbours;
  int32_t degree, room;
  int32_t before, after;
} Node;

struct Elimination {
  Host *host;
  Node *nodes;
  int32_t *first_of_degree;
  int32_t *mark, marks;
  int32_t *pool; /* neighbour lists are cut from it */
  int64_t pool_left, work;
  int64_t twice_fill; /* the factor's entries so far, with the edges that remain */
};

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

Elimination *new_elimination(Host *host, int32_t samples, Pairs edges) {
  Elimination *state = HOST_NEW(host, Elimination, 1);
  *state = (Elimination){.host = host, .twice_fill = 2 * (int64_t)edges.count};
  state->nodes = HOST_NEW(host, Node, samples);
  state->mark = HOST_NEW(host, int32_t, samples);
  state->first_of_degree = HOST_NEW(host, int32_t, samples);
  for (int32_t q = 0; q < edges.count; q++) {
    add_neighbour(state, &state->nodes[edges.from[q]], edges.to[q]);
    add_neighbour(state, &state->nodes[edges.to[q]], edges.from[q]);
  }
  for (int32_t i = 0; i < samples; i++) state->first_of_degree[i] = -1;
  for (int32_t i = 0; i < samples; i++) enqueue(state, i);
  return state;
}

int32_t eliminate_all(Elimination *state, int32_t samples, int32_t max_fill, double max_work,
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

Pairs list_fill(const Elimination *state, int32_t samples, const int32_t *position) {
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
