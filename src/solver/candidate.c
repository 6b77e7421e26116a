/* The primal and dual points that an iterate stands for. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "../terms/loss.h"
#include "splitting.h"

typedef struct {
  const Iterate *iterate;
  const Models *models;
  Pattern groups;
  const double *scales;
} Fusion;

/* The prox of a whole group, given its members' alpha and tau. Thresholding the mean, where a mean
 * of thresholded rows would keep every member's stray entries, is what gives clean zeros. */
static double fuse_group(const Problem *problem, const void *data, int32_t leader) {
  const Fusion *fusion = data;
  const Iterate *iterate = fusion->iterate;
  const int32_t begin = fusion->groups.starts[leader], end = fusion->groups.starts[leader + 1];
  if (begin == end) return 0;
  double *model = sample_model(problem, fusion->models, leader), tau = 0;
  memset(model, 0, problem->width * sizeof *model);
  for (int32_t q = begin; q < end; q++) {
    iterate->kernels->add_row(iterate, fusion->groups.items[q], model);
    tau += iterate->scalars.tau[fusion->groups.items[q]];
  }
  const double share = 1.0 / (end - begin);
  const double above_rounding = 1 + 4 * (iterate->single ? FLT_EPSILON : DBL_EPSILON);
  problem->dense->shrink(model, share, share * tau * above_rounding, problem->penalized,
                         fusion->scales, problem->width);
  return 0;
}

void extract_models(const Iterate *iterate, Models *models) {
  const Problem *problem = iterate->problem;
  sets_reset(models->leader, problem->samples);
  for (int32_t i = 0; i < problem->samples; i++) {
    for (int32_t e = problem->edges.starts[i]; e < problem->edges.starts[i + 1]; e++) {
      if (iterate->edge_keep[e] == 0) sets_join(models->leader, i, problem->edges.items[e]);
    }
  }
  sets_flatten(models->leader, problem->samples);
  double *scales = HOST_NEW(problem->host, double, problem->width);
  for (int64_t k = 0; k < problem->columns; k++) {
    const bool dropped = iterate->by_columns && problem->penalized[k] * problem->lambda2 > 0 &&
                         get_real(iterate, iterate->reals.column_keep, k) == 0;
    scales[k] = dropped ? 0 : 1 / (iterate->scalars.step[k] + problem->loss->ridge);
  }
  const Pattern groups =
      pattern_by_key(problem->host, models->leader, problem->samples, problem->samples);
  sum_over_samples(problem, fuse_group, &(Fusion){iterate, models, groups, scales});
  pattern_free(problem->host, groups);
  host_free(problem->host, scales);
}

typedef struct {
  const Iterate *iterate;
  const Dual *dual;
} Flow;

static void diverge_parts(const void *data, Range parts) {
  const Flow *flow = data;
  const Iterate *iterate = flow->iterate;
  for (int64_t part = parts.begin; part < parts.end; part++) {
    iterate->kernels->diverge(iterate, part_tiles(iterate, part), flow->dual->load,
                              flow->dual->divergence,
                              iterate->edge_squares + part * iterate->problem->edge_count);
  }
}

void extract_dual(const Iterate *iterate, Dual *dual) {
  const Problem *problem = iterate->problem;
  const Scalars *scalars = &iterate->scalars;
  double *multiple = dual->load; /* until the loads are known */
  for (int32_t e = 0; e < problem->edge_count; e++) {
    const double step = iterate->edge_keep[e] > 0 ? problem->capacity[e] / scalars->edge_norm[e]
                                                  : scalars->edge_step[e];
    multiple[e] = problem->capacity[e] > dual->weak ? step * scalars->edge_scale[e] : 0;
  }
  run_ranges(problem->host, iterate->parts, iteration_work(iterate), diverge_parts,
             &(Flow){iterate, dual});
  for (int32_t e = 0; e < problem->edge_count; e++) dual->load[e] = sqrt(edge_square(iterate, e));
  memcpy(dual->alpha, scalars->alpha, problem->samples * sizeof(double));
  memcpy(dual->threshold, scalars->tau, problem->samples * sizeof(double));
}
