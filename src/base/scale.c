#include "scale.h"

#include <float.h>
#include <math.h>

#include "parallel.h"

Moments column_moments(const double *values, int64_t count) {
  const double share = 1.0 / (double)count;
  double mean = 0;
  double low = values[0];
  double high = values[0];
  OMP(simd reduction(+ : mean) reduction(min : low) reduction(max : high))
  for (int64_t i = 0; i < count; i++) {
    mean += share * values[i];
    low = values[i] < low ? values[i] : low;
    high = values[i] > high ? values[i] : high;
  }
  const double radius = high / 2 - low / 2, peak = fmax(high, -low);
  if (radius <= fmax(2 * DBL_EPSILON * fabs(high), DBL_MIN)) return (Moments){high, 0, peak};

  /* Squares are taken in units of the radius, where they neither overflow nor underflow. */
  const double unit = 1 / radius;
  double sum = 0;
  double squares = 0;
  OMP(simd reduction(+ : sum, squares))
  for (int64_t i = 0; i < count; i++) {
    const double offset = (values[i] - mean) * unit;
    sum += offset;
    squares += offset * offset;
  }
  const double shift = share * sum; /* the rounding error of the first mean */
  return (Moments){mean + radius * shift, radius * sqrt(share * squares - shift * shift), peak};
}

/* For `rows` values, of which all but those listed are 0. */
static Moments sparse_moments(const double *values, int64_t count, int64_t rows) {
  if (count == 0) return (Moments){0, 0, 0};
  const Moments listed = column_moments(values, count);
  const double share = (double)count / (double)rows;
  return (Moments){share * listed.mean,
                   sqrt(share) * hypot(listed.deviation, sqrt(1 - share) * listed.mean),
                   listed.peak};
}

typedef struct {
  const Source *source;
  int64_t parts;
  int32_t *samples; /* this and `values` have room for one column in each part */
  double *values;
  Moments *moments;
} MomentsTask;

static void part_moments(const void *data, Range parts) {
  const MomentsTask *task = data;
  const Source *x = task->source;
  double *values = task->values + parts.begin * (x->samples + 1);
  int32_t *samples = task->samples + parts.begin * (x->samples + 1);
  const Range columns = range_part(x->columns, parts, task->parts);
  for (int32_t k = (int32_t)columns.begin; k < columns.end; k++) {
    if (!is_sparse(x)) source_column(x, k, values);
    task->moments[k] =
        is_sparse(x) ? sparse_moments(values, source_entries(x, k, samples, values), x->samples)
                     : column_moments(values, x->samples);
  }
}

void source_moments(Host *host, const Source *source, Moments *moments) {
  const int64_t room = (source->samples + 1LL) * host->threads;
  const MomentsTask task = {source, host->threads, HOST_NEW(host, int32_t, room),
                            HOST_NEW(host, double, room), moments};
  run_ranges(host, task.parts, (int64_t)source->samples * source->columns, part_moments, &task);
}

void scale_column(const double *values, int64_t count, double center, double scale,
                  double *result) {
  OMP(simd)
  for (int64_t i = 0; i < count; i++) result[i] = (values[i] - center) / scale;
}

bool has_nonzero(const double *values, int64_t count) {
  for (int64_t i = 0; i < count; i++) {
    if (values[i] != 0) return true;
  }
  return false;
}
