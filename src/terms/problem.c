#include "problem.h"

#include <string.h>

typedef struct {
  const Problem *problem;
  SampleTerm term;
  const void *data;
} Terms;

static void compute_terms(const void *data, Range range) {
  const Terms *terms = data;
  for (int64_t i = range.begin; i < range.end; i++) {
    terms->problem->per_sample[i] = terms->term(terms->problem, terms->data, (int32_t)i);
  }
}

double sum_over_samples(const Problem *problem, SampleTerm term, const void *data) {
  run_ranges(problem->host, problem->samples, 2 * problem->width * problem->samples, compute_terms,
             &(Terms){problem, term, data});
  double sum = 0;
  for (int32_t i = 0; i < problem->samples; i++) sum += problem->per_sample[i];
  return sum;
}

typedef struct {
  const Problem *problem;
  Range samples;
  const double *weights;
  double *sum;
} RowSum;

static void sum_tiles(const void *data, Range tiles) {
  const RowSum *task = data;
  const int64_t first = tiles.begin * TILE, width = (tiles.end - tiles.begin) * TILE;
  double *sum = memset(task->sum + first, 0, width * sizeof *sum);
  for (int64_t i = task->samples.begin; i < task->samples.end; i++) {
    task->problem->dense->combine(sum, 1, sample_x(task->problem, (int32_t)i) + first,
                                  task->weights[i - task->samples.begin], width);
  }
}

void sum_rows(const Problem *problem, Range samples, const double *weights, double *sum) {
  run_ranges(problem->host, problem->width / TILE,
             (samples.end - samples.begin) * problem->width / 4, sum_tiles,
             &(RowSum){problem, samples, weights, sum});
}
