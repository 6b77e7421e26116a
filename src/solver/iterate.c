/* The two halves of an iteration, spread over the threads. */
#include <math.h>
#include <string.h>

#include "splitting.h"

typedef struct {
  const Iterate *iterate;
  void (*kernel)(const Iterate *iterate, int64_t tile, double *values);
  double *values;
} TileTask;

static void run_tiles(const void *data, Range tiles) {
  const TileTask *task = data;
  for (int64_t tile = tiles.begin; tile < tiles.end; tile++) {
    task->kernel(task->iterate, tile, task->values);
  }
}

void for_each_tile(const Iterate *iterate, int64_t tiles,
                   void (*kernel)(const Iterate *iterate, int64_t tile, double *values),
                   double *values) {
  run_ranges(iterate->problem->host, tiles, iteration_work(iterate), run_tiles,
             &(TileTask){iterate, kernel, values});
}

static void prox_rows(const void *iterate, Range samples) {
  for (int64_t i = samples.begin; i < samples.end; i++) solve_row(iterate, (int32_t)i);
}

static void prox_edges(const void *data, Range edges) {
  const Iterate *iterate = data;
  const Scalars *scalars = &iterate->scalars;
  for (int64_t e = edges.begin; e < edges.end; e++) {
    const double step = scalars->edge_step[e], scale = scalars->edge_scale[e];
    const double pull = step * scalars->edge_norm[e], capacity = iterate->problem->capacity[e];
    const double keep = iterate->edge_keep[e] = pull > capacity ? 1 - capacity / pull : 0;
    void *terms = iterate->reals.edge_terms;
    set_real(iterate, terms, e * EDGE_TERMS + EDGE_STEP, step);
    set_real(iterate, terms, e * EDGE_TERMS + EDGE_REFLECT, scale * step * (2 * keep - 1));
    set_real(iterate, terms, e * EDGE_TERMS + EDGE_KEEP, scale * (1 - RELAXATION * keep));
  }
}

static void for_each_edge(const Iterate *iterate, RangeTask task) {
  const int64_t edges = iterate->problem->edge_count;
  run_ranges(iterate->problem->host, edges, 20 * edges, task, iterate);
}

void prox_edges_and_columns(const Iterate *iterate) {
  for_each_edge(iterate, prox_edges);
  if (iterate->by_columns) {
    for_each_tile(iterate, iterate->tiles, iterate->kernels->shrink_columns, NULL);
  }
}

static void solve_rows(const Iterate *iterate) {
  const Problem *problem = iterate->problem;
  for (int32_t i = 0; problem->cox != NULL && !iterate->pinned && i < problem->samples; i++) {
    iterate->log_hazard[i] = cox_log_hazard(problem->cox, i);
  }
  run_ranges(problem->host, problem->samples, problem->samples * (4 * problem->width + 400),
             prox_rows, iterate);
}

/* With the hazard of the last rows, the Poisson loss lies above Cox's by a convex function, so its
 * prox is a valid step. But it crawls when the fit is close, so it serves to find the rows' signs,
 * and Cox's own prox on those signs gives the hazard to go on with. */
static void find_hazard(const Iterate *iterate) {
  const Problem *problem = iterate->problem;
  for (int32_t i = 0; i < problem->samples; i++) {
    problem->cox->eta[i] = iterate->scalars.eta[i] + problem->offset[i];
  }
  cox_update(problem->cox);
  solve_rows(iterate);
  cox_prox(problem->cox, iterate->row_start, iterate->row_slope, iterate->scalars.alpha);
}

void apply_prox(const Iterate *iterate) {
  if (iterate->problem->cox != NULL && !iterate->pinned) find_hazard(iterate);
  solve_rows(iterate);
  prox_edges_and_columns(iterate);
}

void pin_rows(Iterate *iterate, const double *alpha, const double *tau) {
  memcpy(iterate->scalars.alpha, alpha, iterate->problem->samples * sizeof *alpha);
  memcpy(iterate->scalars.tau, tau, iterate->problem->samples * sizeof *tau);
  iterate->pinned = true;
  apply_prox(iterate);
}

static void step_parts(const void *data, Range parts) {
  const Iterate *iterate = data;
  for (int64_t part = parts.begin; part < parts.end; part++) {
    double *squares = iterate->edge_squares + part * iterate->problem->edge_count;
    iterate->kernels->step(iterate, part_tiles(iterate, part), squares);
  }
}

static void note_edge_norms(const void *data, Range edges) {
  const Iterate *iterate = data;
  for (int64_t e = edges.begin; e < edges.end; e++) {
    iterate->scalars.edge_norm[e] = sqrt(edge_square(iterate, e));
    iterate->scalars.edge_scale[e] = 1;
  }
}

void take_step(const Iterate *iterate) {
  run_ranges(iterate->problem->host, iterate->parts, iteration_work(iterate), step_parts, iterate);
  for_each_edge(iterate, note_edge_norms);
}
