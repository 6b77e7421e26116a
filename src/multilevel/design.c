#include "design.h"

double *new_vector(const Design *design) { return HOST_NEW(design->host, double, design->stride); }

double *new_local(const Design *design) {
  return HOST_NEW(design->host, double, design->nodes * design->width);
}

Model new_model(const Design *design) {
  const int64_t features = whole_tiles(design->features), nodes = whole_tiles(design->nodes);
  const int64_t length = features + nodes + design->nodes * design->width;
  double *values = HOST_NEW(design->host, double, length);
  return (Model){values, values + features, values + features + nodes, length};
}

/* The whole tiles within some rows, which the vector operations can take. */
static Range inner_tiles(Range rows) {
  const int64_t begin = whole_tiles(rows.begin), end = rows.end / TILE * TILE;
  return begin < end ? (Range){begin, end} : (Range){rows.end, rows.end};
}

double column_dot(const Design *design, Column column, const double *vector) {
  const Range inner = inner_tiles(column.rows);
  const double *values = column.values;
  double sum = 0;
  if (inner.begin < inner.end) {
    sum = design->dense->dot(values + inner.begin, vector + inner.begin, inner.end - inner.begin);
  }
  for (int64_t i = column.rows.begin; i < inner.begin; i++) sum += values[i] * vector[i];
  for (int64_t i = inner.end; i < column.rows.end; i++) sum += values[i] * vector[i];
  return sum;
}

void column_add(const Design *design, Column column, double amount, double *vector) {
  const Range inner = inner_tiles(column.rows);
  const double *values = column.values;
  if (inner.begin < inner.end) {
    design->dense->combine(vector + inner.begin, 1, values + inner.begin, amount,
                           inner.end - inner.begin);
  }
  for (int64_t i = column.rows.begin; i < inner.begin; i++) vector[i] += amount * values[i];
  for (int64_t i = inner.end; i < column.rows.end; i++) vector[i] += amount * values[i];
}

void sum_by_node(const Design *design, const double *vector, double *sums) {
  for (int32_t node = 0; node < design->nodes; node++) {
    sums[node] =
        column_dot(design, (Column){design->x, node_samples(design, node, node + 1)}, vector);
  }
}

void add_laplacian(const Design *design, const double *vector, double amount, double *product) {
  const Pattern edges = design->edges;
  for (int32_t node = 0; node < design->nodes; node++) {
    for (int32_t e = edges.starts[node]; e < edges.starts[node + 1]; e++) {
      const double flow =
          amount * design->edge_weight[e] / 2 * (vector[node] - vector[edges.items[e]]);
      product[node] += flow;
      product[edges.items[e]] -= flow;
    }
  }
}

void common_predictor(const Design *design, const Model *model, double *eta) {
  for (int32_t i = 0; i < design->samples; i++) eta[i] = model->baseline[design->node_of[i]];
  for (int32_t k = 0; k < design->features; k++) {
    if (model->shared[k] != 0) column_add(design, shared_column(design, k), model->shared[k], eta);
  }
}

void whole_predictor(const Design *design, const Model *model, bool local, double *eta) {
  const int64_t width = design->width;
  common_predictor(design, model, eta);
  design->dense->combine(eta, 1, design->offset, 1, design->stride);
  for (int32_t i = 0; local && i < design->samples; i++) {
    const double *slopes = model->local + design->node_of[i] * width;
    eta[i] += design->dense->dot(design->local_rows + i * width, slopes, width);
  }
}
