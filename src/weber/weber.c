#include "weber.h"

#include "median.h"

#include <float.h>
#include <math.h>

/* A link costs about as much as LINK_WORK more columns would. */
enum { POLL_WORK = 4000000, LINK_WORK = 100 };

typedef struct {
  _Alignas(64) Median median; /* on cache lines of its own */
  int64_t *varying;           /* the columns in which the linked models differ */
  int64_t varying_count;
} Workspace;

/* What the linked models have in common, zeros above all, goes straight to the result. */
static void copy_common(const WeberTask *task, int64_t sample, Workspace *space) {
  const int32_t *rows = task->rows + task->starts[sample];
  const int64_t count = space->median.count;
  space->varying_count = 0;
  for (int64_t c = 0; c < task->columns; c++) {
    const double *column = task->models + c * task->model_count;
    int64_t same = 1;
    while (same < count && column[rows[same]] == column[rows[0]]) same++;
    if (same < count) space->varying[space->varying_count++] = c;
    task->points[c * task->sample_count + sample] = column[rows[0]];
  }
}

/* Loads the rest into the median, scaled so that squares neither overflow nor underflow. */
static void load_median(const WeberTask *task, int64_t sample, Workspace *space) {
  const int32_t *rows = task->rows + task->starts[sample];
  const double *weights = task->weights + task->starts[sample];
  Median *median = &space->median;
  median->dimension = space->varying_count;
  double largest = DBL_MIN;
  for (int64_t f = 0; f < median->dimension; f++) {
    const double *column = task->models + space->varying[f] * task->model_count;
    for (int64_t i = 0; i < median->count; i++) {
      median->points[i * median->dimension + f] = column[rows[i]];
      if (fabs(column[rows[i]]) > largest) largest = fabs(column[rows[i]]);
    }
  }
  const double scale = ldexp(1, -ilogb(largest));
  for (int64_t i = 0; i < median->count * median->dimension; i++) median->points[i] *= scale;
  double heaviest = 0;
  for (int64_t i = 0; i < median->count; i++) heaviest = fmax(heaviest, weights[i]);
  for (int64_t i = 0; i < median->count; i++) median->weights[i] = weights[i] / heaviest;
}

static void solve_sample(const WeberTask *task, int64_t sample, Workspace *space) {
  const int64_t first = task->starts[sample];
  Median *median = &space->median;
  median->count = task->starts[sample + 1] - first;
  if (median->count == 0) return;
  copy_common(task, sample, space);
  load_median(task, sample, space);
  median_solve(median);
  for (int64_t i = 0; i < median->count; i++) task->shares[first + i] = median->shares[i];
  for (int64_t f = 0; f < space->varying_count; f++) {
    const double *column = task->models + space->varying[f] * task->model_count;
    double value = 0;
    for (int64_t i = 0; i < median->count; i++) {
      value += median->shares[i] * column[task->rows[first + i]];
    }
    task->points[space->varying[f] * task->sample_count + sample] = value;
  }
}

void weber_points(Host *host, const WeberTask *task) {
  int64_t most_links = 1;
  for (int64_t sample = 0; sample < task->sample_count; sample++) {
    const int64_t links = task->starts[sample + 1] - task->starts[sample];
    if (links > most_links) most_links = links;
  }
  const int64_t work = most_links * (task->columns + LINK_WORK);
  const int32_t threads =
      task->sample_count > 1 ? host_threads(host, work * task->sample_count) : 1;
  Workspace *spaces = HOST_NEW(host, Workspace, threads);
  for (int32_t thread = 0; thread < threads; thread++) {
    spaces[thread].median = median_new(host, most_links, task->columns);
    spaces[thread].varying = HOST_NEW(host, int64_t, task->columns);
  }
  const int64_t batch = (POLL_WORK / work + 1) * threads;
  for (int64_t begin = 0; begin < task->sample_count; begin += batch) {
    const int64_t end = begin + batch < task->sample_count ? begin + batch : task->sample_count;
    host_poll();
    OMP(parallel for schedule(static) num_threads(threads))
    for (int64_t sample = begin; sample < end; sample++) {
      solve_sample(task, sample, &spaces[thread_number()]);
    }
  }
}
