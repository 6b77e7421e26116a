/* Packets of nearby queries walk a k-d tree together, one query to a vector lane. In few dimensions
 * the boxes prune nearly everything; in many, the same walk is a blocked scan of all the points. */

/* A fused multiply-add rounds differently from dist(), and would break its ties differently.
 * Clang fuses only within a statement, which the kernels avoid. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("fp-contract=off")
#endif

#include "nearest.h"

#include "kdtree.h"

#include <float.h>
#include <math.h>

enum { TILE = 4, POLL_WORK = 2000000000, HEAP_WORK = 2000 };

typedef struct {
  _Alignas(64) double at[PACKET];
} Lanes;

typedef struct {
  double distance;
  int32_t row;
} Neighbour;

typedef struct {
  Lanes reach; /* no point beyond this squared distance can be a neighbour */
  int32_t own_row[PACKET];
  int64_t features, k;
  Lanes *queries;   /* one for each feature */
  Neighbour *heaps; /* k for each lane, the farthest first */
} Packet;

#define KERNEL(name) name##_portable
#define TARGET
#define WIDTH 2
#include "nearest_template.h"
#ifdef HAVE_X86_KERNELS
#define KERNEL(name) name##_avx2
#define TARGET TARGET_AVX2
#define WIDTH 4
#include "nearest_template.h"
#define KERNEL(name) name##_avx512
#define TARGET TARGET_AVX512
#define WIDTH 8
#include "nearest_template.h"
#endif

typedef struct {
  bool (*to_points)(const Packet *, const double *const[TILE], Lanes[TILE]);
  void (*to_box)(const Packet *, const double *, Lanes *);
} DistanceKernels;

static const DistanceKernels kernels_by_isa[] = {
    [ISA_PORTABLE] = {to_points_portable, to_box_portable},
#ifdef HAVE_X86_KERNELS
    [ISA_AVX2] = {to_points_avx2, to_box_avx2},
    [ISA_AVX512] = {to_points_avx512, to_box_avx512},
#endif
};

typedef struct {
  const NearestTask *task;
  DistanceKernels kernels;
  KdTree points, queries;
  double scale;
} Search;

static int64_t lesser(int64_t a, int64_t b) { return a < b ? a : b; }

static bool is_farther(Neighbour a, Neighbour b) {
  return a.distance > b.distance || (a.distance == b.distance && a.row > b.row);
}

static void replace_farthest(Neighbour *heap, int64_t size, Neighbour candidate) {
  int64_t hole = 0;
  for (int64_t child = 1; child < size; child = 2 * hole + 1) {
    if (child + 1 < size && is_farther(heap[child + 1], heap[child])) child++;
    if (!is_farther(heap[child], candidate)) break;
    heap[hole] = heap[child];
    hole = child;
  }
  heap[hole] = candidate;
}

static void offer(Packet *packet, int64_t lane, Neighbour candidate) {
  Neighbour *heap = packet->heaps + lane * packet->k;
  if (candidate.row == packet->own_row[lane] || is_farther(candidate, heap[0])) return;
  replace_farthest(heap, packet->k, candidate);
  /* Unequal squares can share a root, and so tie. */
  packet->reach.at[lane] = heap[0].distance * heap[0].distance * (1 + 4 * DBL_EPSILON) + DBL_MIN;
}

static void scan_leaf(const Search *search, Packet *packet, const KdNode *leaf) {
  const KdTree *tree = &search->points;
  const int64_t end = leaf->identical ? lesser(leaf->end, leaf->begin + packet->k + 1) : leaf->end;
  for (int64_t first = leaf->begin; first < end; first += TILE) {
    const double *points[TILE];
    Lanes squares[TILE];
    for (int64_t i = 0; i < TILE; i++) {
      points[i] = tree->points + lesser(first + i, end - 1) * tree->features;
    }
    if (!search->kernels.to_points(packet, points, squares)) continue;
    for (int64_t i = 0; i < lesser(TILE, end - first); i++) {
      for (int64_t lane = 0; lane < PACKET; lane++) {
        if (squares[i].at[lane] > packet->reach.at[lane]) continue;
        offer(packet, lane, (Neighbour){sqrt(squares[i].at[lane]), tree->rows[first + i]});
      }
    }
  }
}

static bool is_reached(const Packet *packet, const Lanes *squares) {
  for (int64_t lane = 0; lane < PACKET; lane++) {
    if (squares->at[lane] <= packet->reach.at[lane]) return true;
  }
  return false;
}

static void visit(const Search *search, Packet *packet, const KdNode *node) {
  if (node->children[0] == NULL) {
    scan_leaf(search, packet, node);
    return;
  }
  Lanes squares[2];
  for (int32_t side = 0; side < 2; side++) {
    search->kernels.to_box(packet, node->children[side]->box, &squares[side]);
  }
  /* The queries that still have a stake in this node vote on which child comes first. */
  int32_t votes = 0;
  for (int64_t lane = 0; lane < PACKET; lane++) {
    const double left = squares[0].at[lane];
    const double right = squares[1].at[lane];
    const double reach = packet->reach.at[lane];
    votes += ((right < left) & (right <= reach)) - ((left < right) & (left <= reach));
  }
  for (int32_t turn = 0; turn < 2; turn++) {
    const int32_t side = votes > 0 ? 1 - turn : turn;
    if (is_reached(packet, &squares[side])) visit(search, packet, node->children[side]);
  }
}

/* Answers the queries from position `first` of their tree. Spare lanes reach nothing. */
static void answer_packet(const Search *search, Packet *packet, int64_t first) {
  const KdTree *queries = &search->queries;
  const NearestTask *task = search->task;
  const int64_t lanes = lesser(PACKET, queries->count - first);
  for (int64_t lane = 0; lane < PACKET; lane++) packet->reach.at[lane] = -1;
  for (int64_t lane = 0; lane < lanes; lane++) {
    const double *query = queries->points + (first + lane) * queries->features;
    for (int64_t f = 0; f < queries->features; f++) packet->queries[f].at[lane] = query[f];
    packet->own_row[lane] = task->queries == NULL ? queries->rows[first + lane] : -1;
    packet->reach.at[lane] = INFINITY;
  }
  for (int64_t i = 0; i < lanes * task->k; i++) packet->heaps[i] = (Neighbour){INFINITY, 0};
  visit(search, packet, search->points.root);
  for (int64_t lane = 0; lane < lanes; lane++) {
    Neighbour *heap = packet->heaps + lane * task->k;
    const int64_t column = queries->rows[first + lane] * task->k;
    for (int64_t rank = task->k - 1; rank >= 0; rank--) {
      task->rows[column + rank] = heap[0].row;
      task->distances[column + rank] = heap[0].distance / search->scale;
      replace_farthest(heap, rank, heap[rank]);
    }
  }
}

static double largest_magnitude(const double *values, int64_t count, double largest) {
  for (int64_t i = 0; i < count; i++) {
    if (!isfinite(values[i])) host_fail("Neighbours need finite values; remove NA and Inf.");
    if (fabs(values[i]) > largest) largest = fabs(values[i]);
  }
  return largest;
}

/* A power of two, so exact, that leaves squares the most room from underflow without overflow. */
static double safe_scale(const NearestTask *task) {
  double largest = largest_magnitude(task->points, task->count * task->features, DBL_MIN);
  if (task->queries != NULL) {
    largest = largest_magnitude(task->queries, task->query_count * task->features, largest);
  }
  return ldexp(1, (int)lesser(480 - ilogb(largest), DBL_MAX_EXP - 1));
}

void nearest_search(Host *host, const NearestTask *task) {
  Search search = {.task = task, .kernels = kernels_by_isa[host->isa], .scale = safe_scale(task)};
  search.points = kdtree_build(host, task->points, task->count, task->features, search.scale);
  search.queries = task->queries == NULL ? search.points
                                         : kdtree_build(host, task->queries, task->query_count,
                                                        task->features, search.scale);
  Packet *packets = HOST_NEW(host, Packet, host->threads);
  for (int32_t thread = 0; thread < host->threads; thread++) {
    packets[thread] = (Packet){.features = task->features,
                               .k = task->k,
                               .queries = HOST_NEW(host, Lanes, task->features),
                               .heaps = host_alloc(host, PACKET * task->k, sizeof(Neighbour))};
  }
  /* A batch is short enough to interrupt even when nothing is pruned. */
  const int64_t work = task->count * task->features + HEAP_WORK * task->k;
  const int64_t batch = (POLL_WORK / (work * PACKET) + 1) * PACKET * host->threads;
  for (int64_t begin = 0; begin < task->query_count; begin += batch) {
    const int64_t end = lesser(begin + batch, task->query_count);
    host_poll();
    OMP(parallel for schedule(dynamic) num_threads(host_threads(host, work * (end - begin) / PACKET)))
    for (int64_t first = begin; first < end; first += PACKET) {
      answer_packet(&search, &packets[thread_number()], first);
    }
  }
}
