#include "kdtree.h"

#include <math.h>
#include <stdlib.h>

/* Indicator columns peel off a few points at each level; MAX_DEPTH bounds the cost of that. */
enum { LEAF = 2 * LANES, MAX_DEPTH = 48, POLL_WORK = 1 << 20 };

typedef struct {
  Host *host;
  Points points;
  int64_t copies;
  int32_t *rows;
} Builder;

typedef struct {
  int64_t begin, end;
} Range;

static void swap_rows(int32_t *rows, int64_t a, int64_t b) {
  const int32_t row = rows[a];
  rows[a] = rows[b];
  rows[b] = row;
}

/* Quickselect: partitions `range` around position `target` and returns the run of equal keys. */
static Range select_run(int32_t *rows, const double *keys, Range range, int64_t target) {
  for (uint64_t state = 1; range.end - range.begin > 1;) {
    state = state * 6364136223846793005U + 1442695040888963407U;
    const int64_t pick = range.begin + (int64_t)(state >> 33U) % (range.end - range.begin);
    const double pivot = keys[rows[pick]];
    Range run = range;
    for (int64_t i = range.begin; i < run.end;) {
      if (keys[rows[i]] < pivot) {
        swap_rows(rows, i++, run.begin++);
      } else if (keys[rows[i]] > pivot) {
        swap_rows(rows, i, --run.end);
      } else {
        i++;
      }
    }
    if (target < run.begin) {
      range.end = run.begin;
    } else if (target >= run.end) {
      range.begin = run.end;
    } else {
      return run;
    }
  }
  return range;
}

/* Near the median, on a whole block if ties allow: equal points must end in one leaf. */
static int64_t split_position(int32_t *rows, const double *keys, Range range) {
  const int64_t middle = ((range.begin + range.end) / 2 + LANES / 2) / LANES * LANES;
  const Range run = select_run(rows, keys, range, middle);
  if (run.begin == range.begin) return run.end;
  if (run.end == range.end) return run.begin;
  return middle - run.begin <= run.end - middle ? run.begin : run.end;
}

/* Fills the node's box and returns its widest feature, or -1 when the box is a point. */
static int64_t fit_box(const Builder *builder, KdNode *node) {
  const Points *points = &builder->points;
  int64_t widest = -1;
  double width = 0;
  for (int64_t f = 0; f < points->features; f++) {
    const double *column = points->values + f * points->count;
    double low = INFINITY;
    double high = -INFINITY;
    for (int64_t i = node->begin; i < node->end; i++) {
      const double value = column[builder->rows[i]];
      low = value < low ? value : low;
      high = value > high ? value : high;
    }
    node->box[f] = low * points->scale;
    node->box[points->features + f] = high * points->scale;
    if (high - low > width) {
      width = high - low;
      widest = f;
    }
  }
  return widest;
}

static int compare_rows(const void *a, const void *b) {
  return *(const int32_t *)a - *(const int32_t *)b;
}

static void fill_leaf(const Builder *builder, KdNode *leaf) {
  const Points *points = &builder->points;
  const int64_t size = leaf->end - leaf->begin;
  const int64_t blocks = (size + LANES - 1) / LANES;
  leaf->blocks = host_alloc(builder->host, blocks * points->features, sizeof(Lanes));
  for (int64_t f = 0; f < points->features; f++) {
    const double *column = points->values + f * points->count;
    for (int64_t i = 0; i < size; i++) {
      leaf->blocks[i / LANES * points->features + f].at[i % LANES] =
          column[builder->rows[leaf->begin + i]] * points->scale;
    }
  }
}

static KdNode *build_node(const Builder *builder, Range range, int32_t depth) {
  const Points *points = &builder->points;
  const int64_t size = range.end - range.begin;
  if (size * points->features > POLL_WORK) host_poll();
  KdNode *node =
      host_alloc(builder->host, 1, sizeof *node + 2 * (size_t)points->features * sizeof(double));
  node->begin = range.begin;
  node->end = range.end;
  const int64_t widest = fit_box(builder, node);
  if (widest < 0 && size > builder->copies) {
    qsort(builder->rows + range.begin, (size_t)size, sizeof(int32_t), compare_rows);
    node->end = range.begin + builder->copies;
  }
  /* The more features, the less a box prunes and the more it costs, so the larger the leaves. */
  if (widest < 0 || size <= LEAF || size <= points->features || depth == MAX_DEPTH) {
    fill_leaf(builder, node);
    return node;
  }
  const int64_t split =
      split_position(builder->rows, points->values + widest * points->count, range);
  node->children[0] = build_node(builder, (Range){range.begin, split}, depth + 1);
  node->children[1] = build_node(builder, (Range){split, range.end}, depth + 1);
  return node;
}

KdTree kdtree_build(Host *host, Points points, int64_t copies) {
  const Builder builder = {host, points, copies, HOST_NEW(host, int32_t, points.count)};
  for (int64_t i = 0; i < points.count; i++) builder.rows[i] = (int32_t)i;
  return (KdTree){builder.rows, build_node(&builder, (Range){0, points.count}, 0)};
}
