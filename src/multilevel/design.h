/* The multilevel problem: eta_i = offset_i + x_i' shared + baseline_node + local_x_i' local_node.
 * Samples are sorted by node, and nodes are in the order of the graph's factor. */
#ifndef LOCALIZEDLASSO_DESIGN_H
#define LOCALIZEDLASSO_DESIGN_H

#include <math.h>

#include "../base/dense.h"
#include "../base/parallel.h"
#include "../base/pattern.h"

typedef struct Departure Departure;

typedef struct {
  Host *host;
  const Dense *dense;

  int32_t samples;
  int64_t stride; /* of a vector over the samples, with its padding */
  const double *offset;

  int32_t features; /* the first is the intercept's column of ones */
  const double *x;  /* by columns */
  const double *shared_factor;

  int32_t varying;
  int64_t width; /* of a row of local coefficients, with its padding */
  const double *local_rows, *local_columns;
  const double *local_factor; /* positive and finite, also in the padding */
  const Departure *departure;

  int32_t nodes;
  const int32_t *node_starts, *node_of;
  int32_t edge_count;
  Pattern edges, factor;     /* see ordering.h */
  const double *edge_weight; /* r_ij + r_ji */
  double epsilon;            /* the baseline's penalty is b'(L + epsilon I)b */
} Design;

/* An infinite `lasso`, `baseline` or `local` holds its part at 0. */
typedef struct {
  double lasso, ridge, baseline, edge, local;
} Lambdas;

/* The three parts lie one after another in `shared`, so that models can be mixed as vectors. */
typedef struct {
  double *shared, *baseline, *local;
  int64_t length;
} Model;

/* A vector over the samples that is 0 outside `rows`. */
typedef struct {
  const double *values;
  Range rows;
} Column;

/* A factor of 0 or infinity overrules its lambda. */
static inline double scaled_lambda(double lambda, double factor) {
  return factor == 0 || isinf(factor) ? factor : lambda * factor;
}

static inline bool has_local(const Design *design, const Lambdas *lambdas) {
  return design->varying > 0 && isfinite(lambdas->local);
}

static inline Range node_samples(const Design *design, int32_t first, int32_t end) {
  return (Range){design->node_starts[first], design->node_starts[end]};
}

static inline Column shared_column(const Design *design, int32_t feature) {
  return (Column){design->x + feature * design->stride, {0, design->stride}};
}

static inline Column local_column(const Design *design, int32_t feature, Range rows) {
  return (Column){design->local_columns + feature * design->stride, rows};
}

double *new_vector(const Design *design);
double *new_local(const Design *design);
Model new_model(const Design *design);

double column_dot(const Design *design, Column column, const double *vector);
void column_add(const Design *design, Column column, double amount, double *vector);
void sum_by_node(const Design *design, const double *vector, double *sums);

/* Adds amount L vector to `product`. */
void add_laplacian(const Design *design, const double *vector, double amount, double *product);

/* The part of eta from the shared slopes and the baseline, and the whole of it. */
void common_predictor(const Design *design, const Model *model, double *eta);
void whole_predictor(const Design *design, const Model *model, bool local, double *eta);

#endif
