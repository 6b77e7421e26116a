/* The iterate's memory: laid out, widened to doubles, saved and restored. */
#include <string.h>

#include "../terms/loss.h"
#include "../terms/penalty.h"
#include "splitting.h"

/* Cuts aligned arrays from one block. With a size of 0 it only counts. */
typedef struct {
  char *block;
  size_t size;
  int64_t used;
} Cutter;

static void *cut(Cutter *cutter, int64_t count) {
  void *array = cutter->block + cutter->used * cutter->size;
  cutter->used += whole_tiles(count);
  return array;
}

static Reals cut_reals(const Iterate *iterate, Cutter *cutter) {
  const Problem *problem = iterate->problem;
  const int64_t samples = problem->samples, width = problem->width, matrix = samples * width;
  const int64_t entries = iterate->method == SWEEPS ? 0 : problem->factor.starts[samples];
  const int64_t systems = iterate->common_step ? TILE : width;
  Reals reals;
  reals.rows = cut(cutter, matrix);
  reals.edges = cut(cutter, problem->edge_count * width);
  reals.base = cut(cutter, iterate->is_inexact ? matrix : 0);
  reals.columns = cut(cutter, iterate->by_columns ? matrix : 0);
  reals.state_length = cutter->used;
  reals.last_primal = cut(cutter, matrix);
  reals.last_dual = cut(cutter, matrix);
  reals.x = iterate->single ? cut(cutter, matrix) : problem->x;
  reals.step = cut(cutter, width);
  reals.inverse = cut(cutter, width);
  reals.penalized = cut(cutter, width);
  reals.column_keep = cut(cutter, width);
  reals.row_terms = cut(cutter, samples * ROW_TERMS);
  reals.edge_terms = cut(cutter, (int64_t)problem->edge_count * EDGE_TERMS);
  reals.factor = cut(cutter, entries * systems);
  reals.diagonal = cut(cutter, samples * systems);
  reals.shared_factor = cut(cutter, iterate->method == FACTOR_SHARED ? entries + samples : 0);
  return reals;
}

static void narrow_x(const void *data, Range tiles) {
  const Iterate *iterate = data;
  const double *restrict from = iterate->problem->x;
  float *restrict to = (float *)iterate->reals.x;
  for (int64_t at = tiles.begin * TILE; at < tiles.end * TILE; at += TILE) {
    for (int64_t k = 0; k < TILE; k++) to[at + k] = (float)from[at + k];
  }
}

static void allocate_reals(Iterate *iterate, bool single) {
  const Problem *problem = iterate->problem;
  iterate->single = single;
  iterate->kernels = kernels_for(problem->host->isa, single);
  Cutter cutter = {iterate->workspace, 0, 0};
  cut_reals(iterate, &cutter);
  const size_t size = real_size(iterate);
  cutter = (Cutter){host_alloc(problem->host, cutter.used, size), size, 0};
  iterate->reals = cut_reals(iterate, &cutter);
  for (int64_t k = 0; k < problem->width; k++) {
    set_real(iterate, iterate->reals.penalized, k, problem->penalized[k]);
  }
  const int64_t tiles = problem->samples * iterate->tiles;
  if (single) run_ranges(problem->host, tiles, tiles * TILE, narrow_x, iterate);
}

static Scalars new_scalars(const Problem *problem) {
  const int64_t samples = problem->samples, edges = problem->edge_count;
  Scalars scalars = {.length =
                         (problem->cox != NULL ? 3 : 2) * samples + problem->width + 3 * edges};
  scalars.alpha = HOST_NEW(problem->host, double, scalars.length);
  scalars.tau = scalars.alpha + samples;
  scalars.step = scalars.tau + samples;
  scalars.edge_step = scalars.step + problem->width;
  scalars.edge_norm = scalars.edge_step + edges;
  scalars.edge_scale = scalars.edge_norm + edges;
  scalars.eta = scalars.edge_scale + edges;
  return scalars;
}

Iterate new_iterate(const Problem *problem, bool single) {
  Host *host = problem->host;
  const int32_t samples = problem->samples;
  Iterate iterate = {.problem = problem, .tiles = problem->width / TILE};
  iterate.common_step = problem->loss->ridge > 0;
  iterate.by_columns = problem->penalty->column_norm > 0;
  if (problem->factor.starts == NULL) {
    iterate.method = SWEEPS;
  } else {
    iterate.method = iterate.common_step ? FACTOR_SHARED : FACTOR_PER_COLUMN;
    iterate.factor_rows =
        pattern_by_key(host, problem->factor.items, problem->factor.starts[samples], samples);
    iterate.entry_column = pattern_owners(host, problem->factor, samples);
  }
  iterate.is_inexact = iterate.method == SWEEPS || problem->in_core != NULL;
  iterate.parts = iterate.tiles > 1 ? 2 : 1;
  while (iterate.parts < 16 && iterate.tiles >= 32 * iterate.parts) iterate.parts *= 2;
  iterate.scalars = new_scalars(problem);
  if (problem->cox != NULL) {
    iterate.log_hazard = HOST_NEW(host, double, samples);
    iterate.row_start = HOST_NEW(host, double, samples);
    iterate.row_slope = HOST_NEW(host, double, samples);
  }
  iterate.edge_keep = HOST_NEW(host, double, problem->edge_count);
  iterate.edge_squares = HOST_NEW(host, double, iterate.parts * problem->edge_count);
  /* For each thread or half: two tiles a sample, and one widest vector an edge. */
  iterate.workspace_bytes =
      2LL * samples * TILE * (int64_t)sizeof(double) + 64LL * problem->edge_count;
  iterate.workspace =
      HOST_NEW(host, char,
               (host->threads + (host->threads == 1 && problem->halves.middle > 0)) *
                   iterate.workspace_bytes);
  allocate_reals(&iterate, single);
  return iterate;
}

void widen_to_double(Iterate *iterate) {
  const float *narrow = iterate->reals.rows;
  const int64_t length = (const float *)iterate->reals.x - narrow;
  allocate_reals(iterate, false);
  double *wide = iterate->reals.rows;
  for (int64_t k = 0; k < length; k++) wide[k] = narrow[k];
  host_free(iterate->problem->host, narrow);
}

int64_t state_bytes(const Iterate *iterate) {
  return iterate->scalars.length * (int64_t)sizeof(double) +
         iterate->reals.state_length * (int64_t)real_size(iterate);
}

void save_state(const Iterate *iterate, unsigned char *bytes) {
  const size_t scalar_bytes = iterate->scalars.length * sizeof(double);
  memcpy(bytes, iterate->scalars.alpha, scalar_bytes);
  memcpy(bytes + scalar_bytes, iterate->reals.rows, state_bytes(iterate) - scalar_bytes);
}

/* The length tells the precision that the state was saved in. */
bool load_state(Iterate *iterate, const unsigned char *bytes, int64_t length) {
  const int64_t scalar_bytes = iterate->scalars.length * (int64_t)sizeof(double);
  const int64_t count = iterate->reals.state_length, real_bytes = length - scalar_bytes;
  const bool single = real_bytes == count * (int64_t)sizeof(float);
  if (!single && real_bytes != count * (int64_t)sizeof(double)) return false;
  if (single != iterate->single) {
    host_free(iterate->problem->host, iterate->reals.rows);
    allocate_reals(iterate, single);
  }
  memcpy(iterate->scalars.alpha, bytes, scalar_bytes);
  memcpy(iterate->reals.rows, bytes + scalar_bytes, real_bytes);
  return true;
}
