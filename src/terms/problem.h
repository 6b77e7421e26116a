/* The problem as the solver sees it: samples in the factor's order, and numbers scaled near 1. */
#ifndef LOCALIZEDLASSO_PROBLEM_H
#define LOCALIZEDLASSO_PROBLEM_H

#include "../base/dense.h"
#include "../base/ordering.h"
#include "../base/parallel.h"
#include "../losses/cox.h"
#include "../losses/family.h"

/* Some of a row's columns: those listed, or without a list the first `count`. */
typedef struct {
  const int64_t *list;
  int64_t count;
} Columns;

static inline int64_t column_at(Columns columns, int64_t a) {
  return columns.list != NULL ? columns.list[a] : a;
}

typedef struct Loss Loss;
typedef struct Penalty Penalty;

typedef struct {
  Host *host;
  const Dense *dense;
  const Loss *loss;
  const Family *family; /* NULL for clustering; for Cox, Poisson's */
  const Cox *cox;       /* NULL for any other loss */
  const Penalty *penalty;
  double lambda2;

  int32_t samples;
  int64_t columns; /* of x and W; with an intercept, the first is its own */
  int64_t width;   /* of a row with its padding */
  bool intercept;
  const double *x;                    /* by rows */
  const double *y, *weights, *offset; /* for Cox, y is the status */

  const double *penalized;      /* each column's penalty factor, which is 0 for the intercept */
  const double *inverse_factor; /* 0 where that is 0 */
  Columns free_columns;         /* those whose factor is 0 */

  int32_t edge_count;
  Pattern edges, factor; /* see ordering.h for these, `in_core` and `halves` */
  const int32_t *in_core;
  Halves halves;
  const double *capacity; /* c_e = lambda1 (r_ij + r_ji) */
  int32_t component_count;
  const int32_t *component_starts;

  double *per_sample; /* scratch for sum_over_samples() */
} Problem;

/* W. Fused samples share the row of their group's first sample. */
typedef struct {
  double *rows;
  int32_t *leader;
} Models;

static inline Range component_samples(const Problem *problem, int32_t component) {
  return (Range){problem->component_starts[component], problem->component_starts[component + 1]};
}

static inline const double *sample_x(const Problem *problem, int32_t i) {
  return problem->x + i * problem->width;
}

static inline double *sample_model(const Problem *problem, const Models *models, int32_t i) {
  return models->rows + models->leader[i] * problem->width;
}

/* Leaves each sample's term in `problem->per_sample`, and returns their sum. */
typedef double (*SampleTerm)(const Problem *problem, const void *data, int32_t i);
double sum_over_samples(const Problem *problem, SampleTerm term, const void *data);

/* The sum of some samples' rows of x, each times its entry of `weights`, which starts at the first.
 */
void sum_rows(const Problem *problem, Range samples, const double *weights, double *sum);

#endif
