#include "system.h"

#include <string.h>

enum { MAX_STEPS = 2000 };

static int64_t system_length(const System *system) {
  return whole_tiles(system->design->nodes * system->width);
}

System new_system(const Design *design, int64_t width) {
  Host *host = design->host;
  System system = {design, width, HOST_NEW(host, double, design->nodes),
                   HOST_NEW(host, double, design->edge_count),
                   .pivot = HOST_NEW(host, double, design->nodes)};
  if (design->factor.starts != NULL) {
    system.entries = HOST_NEW(host, double, design->factor.starts[design->nodes]);
  } else {
    system.residual = HOST_NEW(host, double, system_length(&system));
    system.direction = HOST_NEW(host, double, system_length(&system));
    system.product = HOST_NEW(host, double, system_length(&system));
  }
  return system;
}

/* The columns that still have entries to give, queued by the row of their next one. */
typedef struct {
  int32_t *first, *following, *next_entry;
} Queues;

static void enqueue(const Queues *queues, Pattern factor, int32_t column, int32_t entry) {
  if (entry == factor.starts[column + 1]) return;
  queues->next_entry[column] = entry;
  queues->following[column] = queues->first[factor.items[entry]];
  queues->first[factor.items[entry]] = column;
}

/* The factor is (I - E) P (I - E)' with E >= 0. A pivot is its row's excess plus its couplings, so
 * nothing is ever subtracted, and couplings of any size are safe. */
static void factor_sparse(const System *system) {
  const Design *design = system->design;
  const Pattern factor = design->factor, edges = design->edges;
  const int64_t nodes = design->nodes;
  int32_t *lists = HOST_NEW(design->host, int32_t, 3 * nodes);
  const Queues queues = {memset(lists, -1, nodes * sizeof *lists), lists + nodes,
                         lists + 2 * nodes};
  double *work = HOST_NEW(design->host, double, 2 * nodes), *excess = work + nodes;
  double *entries = system->entries;
  for (int32_t j = 0; j < nodes; j++) {
    excess[j] = system->diagonal[j];
    for (int32_t e = edges.starts[j]; e < edges.starts[j + 1]; e++) {
      work[edges.items[e]] = system->coupling[e];
    }
    for (int32_t k = queues.first[j], after; k >= 0; k = after) {
      const int32_t own = queues.next_entry[k], end = factor.starts[k + 1];
      const double amount = entries[own] * system->pivot[k];
      excess[j] += entries[own] * excess[k];
      for (int32_t q = own + 1; q < end; q++) work[factor.items[q]] += amount * entries[q];
      after = queues.following[k];
      enqueue(&queues, factor, k, own + 1);
    }
    double pivot = excess[j];
    for (int32_t q = factor.starts[j]; q < factor.starts[j + 1]; q++)
      pivot += work[factor.items[q]];
    for (int32_t q = factor.starts[j]; q < factor.starts[j + 1]; q++) {
      entries[q] = pivot > 0 ? work[factor.items[q]] / pivot : 0;
      work[factor.items[q]] = 0;
    }
    system->pivot[j] = pivot;
    enqueue(&queues, factor, j, factor.starts[j]);
    if (j % 1024 == 1023) host_poll();
  }
  host_free(design->host, work);
  host_free(design->host, lists);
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

/* Row `to` of `a` becomes scale times itself plus factor times row `from` of `b`. */
static inline void mix_row(const System *system, double *a, int64_t to, double scale,
                           const double *b, int64_t from, double factor) {
  const int64_t width = system->width;
  if (width == 1) {
    a[to] = scale * a[to] + factor * b[from];
  } else {
    system->design->dense->combine(a + to * width, scale, b + from * width, factor, width);
  }
}

/* A node without weight or links stays at 0. */
static double inverse_pivot(const System *system, int32_t node) {
  return system->pivot[node] > 0 ? 1 / system->pivot[node] : 0;
}

static void substitute(const System *system, double *rows) {
  const Pattern factor = system->design->factor;
  const int32_t nodes = system->design->nodes;
  for (int32_t j = 0; j < nodes; j++) {
    for (int32_t q = factor.starts[j]; q < factor.starts[j + 1]; q++) {
      mix_row(system, rows, factor.items[q], 1, rows, j, system->entries[q]);
    }
  }
  for (int32_t j = nodes - 1; j >= 0; j--) {
    mix_row(system, rows, j, 0, rows, j, inverse_pivot(system, j));
    for (int32_t q = factor.starts[j]; q < factor.starts[j + 1]; q++) {
      mix_row(system, rows, j, 1, rows, factor.items[q], system->entries[q]);
    }
  }
}

static void multiply(const System *system, const double *rows, double *product) {
  const Pattern edges = system->design->edges;
  const int32_t nodes = system->design->nodes;
  for (int32_t j = 0; j < nodes; j++) mix_row(system, product, j, 0, rows, j, system->pivot[j]);
  for (int32_t j = 0; j < nodes; j++) {
    for (int32_t e = edges.starts[j]; e < edges.starts[j + 1]; e++) {
      mix_row(system, product, j, 1, rows, edges.items[e], -system->coupling[e]);
      mix_row(system, product, edges.items[e], 1, rows, j, -system->coupling[e]);
    }
  }
}

static void conjugate_gradients(const System *system, const double *right, double reduction,
                                double *unknown) {
  const Dense *dense = system->design->dense;
  const int64_t length = system_length(system);
  double *residual = system->residual, *direction = system->direction, *product = system->product;
  multiply(system, unknown, residual);
  dense->combine(residual, -1, right, 1, length);
  double goal = 0, before = INFINITY;
  for (int32_t step = 0; step < MAX_STEPS; step++) {
    for (int32_t j = 0; j < system->design->nodes; j++) {
      mix_row(system, product, j, 0, residual, j, inverse_pivot(system, j));
    }
    const double size = dense->dot(product, residual, length);
    if (step == 0) goal = reduction * reduction * size;
    if (!(size > goal)) return;
    dense->combine(direction, size / before, product, 1, length);
    multiply(system, direction, product);
    const double curvature = dense->dot(direction, product, length);
    if (!(curvature > 0)) return;
    dense->combine(unknown, 1, direction, size / curvature, length);
    dense->combine(residual, 1, product, -size / curvature, length);
    before = size;
    host_poll();
  }
}

void solve_system(const System *system, const double *right, double reduction, double *unknown) {
  if (system->entries == NULL) {
    conjugate_gradients(system, right, reduction, unknown);
  } else {
    substitute(system, memcpy(unknown, right, system_length(system) * sizeof *right));
  }
}
