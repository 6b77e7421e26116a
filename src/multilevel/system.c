#include "system.h"

#include <string.h>

enum { MAX_STEPS = 2000 };

System new_system(const Design *design, int64_t most_width) {
  Host *host = design->host;
  System system = {design, HOST_NEW(host, double, design->nodes),
                   HOST_NEW(host, double, design->edge_count),
                   .pivot = HOST_NEW(host, double, design->nodes)};
  if (design->factor.starts != NULL) {
    system.entries = HOST_NEW(host, double, design->factor.starts[design->nodes]);
  } else {
    system.residual = HOST_NEW(host, double, design->nodes *most_width);
    system.direction = HOST_NEW(host, double, design->nodes *most_width);
    system.product = HOST_NEW(host, double, design->nodes *most_width);
  }
  return system;
}

/* A tile of columns is formed at once, so that an earlier column is read once for all of them. The
 * columns that still have entries to give are queued by the tile of their next one. */
typedef struct {
  const System *system;
  int32_t *first, *following, *next_entry;
  double *tile;   /* a row for each node */
  double *excess; /* of each row over its couplings */
} Factoring;

/* Adds what a finished column gives to the tile that starts at column `begin`, and queues it. */
static void give_column(const Factoring *work, int32_t column, int32_t begin) {
  const System *system = work->system;
  const Pattern factor = system->design->factor;
  const int32_t own = work->next_entry[column], end = factor.starts[column + 1];
  _Alignas(64) double amounts[TILE] = {0};
  int32_t q = own;
  for (; q < end && factor.items[q] < begin + TILE; q++) {
    amounts[factor.items[q] - begin] = system->entries[q] * system->pivot[column];
    work->excess[factor.items[q]] += system->entries[q] * work->excess[column];
  }
  if (q > own) {
    const Picks later = {factor.items + own + 1, system->entries + own + 1, end - own - 1};
    system->design->dense->scatter(work->tile, later, amounts, TILE);
  }
  if (q == end) return;
  work->next_entry[column] = q;
  work->following[column] = work->first[factor.items[q] / TILE];
  work->first[factor.items[q] / TILE] = column;
}

/* The factor is (I - E) P (I - E)' with E >= 0. A pivot is its row's excess plus its couplings, so
 * nothing is ever subtracted, and couplings of any size are safe. */
static void finish_column(const Factoring *work, int32_t column) {
  const System *system = work->system;
  const Pattern factor = system->design->factor, edges = system->design->edges;
  double *lane = work->tile + column % TILE, pivot = work->excess[column];
  for (int32_t e = edges.starts[column]; e < edges.starts[column + 1]; e++) {
    lane[(int64_t)edges.items[e] * TILE] += system->coupling[e];
  }
  const int32_t begin = work->next_entry[column] = factor.starts[column],
                end = factor.starts[column + 1];
  for (int32_t q = begin; q < end; q++) pivot += lane[(int64_t)factor.items[q] * TILE];
  for (int32_t q = begin; q < end; q++) {
    double *entry = lane + (int64_t)factor.items[q] * TILE;
    system->entries[q] = pivot > 0 ? *entry / pivot : 0;
    *entry = 0;
  }
  system->pivot[column] = pivot;
}

static void factor_sparse(const System *system) {
  Host *host = system->design->host;
  const int64_t nodes = system->design->nodes;
  int32_t *lists = HOST_NEW(host, int32_t, 3 * nodes);
  double *tile = HOST_NEW(host, double, nodes *(TILE + 1));
  const Factoring work = {
      system,        memset(lists, -1, nodes * sizeof *lists),
      lists + nodes, lists + 2 * nodes,
      tile,          memcpy(tile + nodes * TILE, system->diagonal, nodes * sizeof *tile)};
  for (int32_t begin = 0; begin < nodes; begin += TILE) {
    for (int32_t k = work.first[begin / TILE], after; k >= 0; k = after) {
      after = work.following[k];
      give_column(&work, k, begin);
    }
    for (int32_t j = begin; j < begin + TILE && j < nodes; j++) {
      finish_column(&work, j);
      give_column(&work, j, begin);
    }
    if (begin % 1024 == 0) host_poll();
  }
  host_free(host, tile);
  host_free(host, lists);
}

void factor_system(const System *system) {
  const Design *design = system->design;
  if (system->entries != NULL) {
    factor_sparse(system);
    return;
  }
  memcpy(system->pivot, system->diagonal, design->nodes * sizeof(double));
  for (int32_t j = 0; j < design->nodes; j++) {
    for (int32_t e = design->edges.starts[j]; e < design->edges.starts[j + 1]; e++) {
      system->pivot[j] += system->coupling[e];
      system->pivot[design->edges.items[e]] += system->coupling[e];
    }
  }
}

static Picks later_nodes(Pattern pattern, const double *weights, int32_t node) {
  const int32_t first = pattern.starts[node];
  return (Picks){pattern.items + first, weights + first, pattern.starts[node + 1] - first};
}

/* A node's row becomes `scale` times itself, plus the picked rows of `from`. */
static inline void gather_row(const Dense *dense, double *row, double scale, const double *from,
                              Picks picks, int64_t width) {
  if (width == 1) {
    *row = scale * *row + picked_sum(picks, from);
  } else {
    dense->gather(row, scale, from, picks, width);
  }
}

static inline void scatter_row(const Dense *dense, double *to, Picks picks, const double *row,
                               int64_t width) {
  if (width == 1) {
    const double value = *row;
    for (int64_t q = 0; q < picks.count; q++) to[picks.items[q]] += picks.weights[q] * value;
  } else {
    dense->scatter(to, picks, row, width);
  }
}

static inline void scale_row(const Dense *dense, double *to, const double *from, double factor,
                             int64_t width) {
  if (width == 1) {
    *to = factor * *from;
  } else {
    dense->combine(to, 0, from, factor, width);
  }
}

/* A node without weight or links stays at 0. */
static double inverse_pivot(const System *system, int32_t node) {
  return system->pivot[node] > 0 ? 1 / system->pivot[node] : 0;
}

static void substitute(const System *system, double *rows, int64_t width) {
  const Design *design = system->design;
  for (int32_t j = 0; j < design->nodes; j++) {
    const Picks later = later_nodes(design->factor, system->entries, j);
    scatter_row(design->dense, rows, later, rows + j * width, width);
  }
  for (int32_t j = design->nodes - 1; j >= 0; j--) {
    const Picks later = later_nodes(design->factor, system->entries, j);
    gather_row(design->dense, rows + j * width, inverse_pivot(system, j), rows, later, width);
  }
}

/* Minus the matrix, times `rows`. */
static void multiply(const System *system, const double *rows, double *product, int64_t width) {
  const Design *design = system->design;
  for (int32_t j = 0; j < design->nodes; j++) {
    scale_row(design->dense, product + j * width, rows + j * width, -system->pivot[j], width);
  }
  for (int32_t j = 0; j < design->nodes; j++) {
    const Picks later = later_nodes(design->edges, system->coupling, j);
    gather_row(design->dense, product + j * width, 1, rows, later, width);
    scatter_row(design->dense, product, later, rows + j * width, width);
  }
}

static void conjugate_gradients(const System *system, const double *right, int64_t width,
                                double reduction, double *unknown) {
  const Dense *dense = system->design->dense;
  const int64_t length = whole_tiles(system->design->nodes * width);
  double *residual = system->residual, *direction = system->direction, *product = system->product;
  /* A wider solve may have written to the padding. */
  for (int64_t i = length - TILE; i < length; i++) residual[i] = direction[i] = product[i] = 0;
  multiply(system, unknown, residual, width);
  dense->combine(residual, 1, right, 1, length);
  double goal = 0, before = INFINITY;
  for (int32_t step = 0; step < MAX_STEPS; step++) {
    for (int32_t j = 0; j < system->design->nodes; j++) {
      scale_row(dense, product + j * width, residual + j * width, inverse_pivot(system, j), width);
    }
    const double size = dense->dot(product, residual, length);
    if (step == 0) goal = reduction * reduction * size;
    if (!(size > goal)) return;
    dense->combine(direction, size / before, product, 1, length);
    multiply(system, direction, product, width);
    const double curvature = -dense->dot(direction, product, length);
    if (!(curvature > 0)) return;
    dense->combine(unknown, 1, direction, size / curvature, length);
    dense->combine(residual, 1, product, size / curvature, length);
    before = size;
    if (step % 16 == 15) host_poll();
  }
}

void solve_system(const System *system, const double *right, int64_t width, double reduction,
                  double *unknown) {
  if (system->entries == NULL) {
    conjugate_gradients(system, right, width, reduction, unknown);
  } else {
    const int64_t length = whole_tiles(system->design->nodes * width);
    substitute(system, memcpy(unknown, right, length * sizeof *right), width);
  }
}
