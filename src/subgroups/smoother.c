#include "smoother.h"

#include <math.h>
#include <string.h>

/* Landmarks may repeat, or outnumber the kernel's dimensions. */
static const double jitter = 1e-6;

/* Directions with less than this many samples' worth of variance do not reconstruct a sample. */
static const double reconstruction_ridge = 1;

enum { POWER_STEPS = 12, WALK_STEPS = 80 };

static View new_square(const Study *study, int64_t size) {
  return view_of(HOST_NEW(study->host, double, size *size), size, size);
}

static View inverse_root(const Study *study, View square, double ridge) {
  for (int64_t j = 0; j < square.rows; j++) *entry_of(square, j, j) += ridge;
  if (!invert_root(&study->algebra, square)) host_fail("Internal error: a kernel is indefinite.");
  return lower(square);
}

Kernel new_kernel(const Study *study, View values) {
  const int32_t rank = study->landmark_count;
  const View among = new_square(study, rank);
  for (int32_t j = 0; j < rank; j++) {
    for (int32_t l = j; l < rank; l++) {
      *entry_of(among, l, j) = *entry_of(values, study->landmarks[l], j);
    }
  }
  const Kernel kernel = {rank, new_vectors(study, rank), inverse_root(study, among, jitter),
                         new_square(study, rank)};
  add_product(&study->algebra, vectors_view(study, kernel.features, rank), 1, values,
              transposed(kernel.root));
  double *kept = new_vectors(study, rank);
  for (int64_t j = 0; j < rank; j++) {
    for (int64_t i = 0, at = j * study->stride; i < study->samples; i++, at++) {
      kept[at] = study->weights[i] > 0 ? kernel.features[at] : 0;
    }
  }
  const View counted = vectors_view(study, kept, rank);
  add_product(&study->algebra, lower(kernel.gram), 1, transposed(counted), counted);
  host_free(study->host, kept);
  return kernel;
}

Kernel cosine_kernel(const Study *study, Matrix cosines, double linear, double quadratic) {
  const int64_t size = cosines.rows * cosines.columns;
  double *values = HOST_NEW(study->host, double, size);
  for (int64_t at = 0; at < size; at++) {
    values[at] = 1 + cosines.values[at] * (linear + quadratic * cosines.values[at]);
  }
  const Kernel kernel = new_kernel(study, view_of(values, cosines.rows, cosines.columns));
  host_free(study->host, values);
  return kernel;
}

/* Centres some vectors and makes them orthonormal. One that adds nothing becomes 0. */
static void orthonormalise(const Study *study, double *vectors, int32_t count, double *lengths) {
  const int64_t stride = study->stride;
  for (int32_t k = 0; k < count; k++) {
    double *own = vectors + k * stride, mean = 0;
    for (int32_t i = 0; i < study->samples; i++) mean += own[i] / study->samples;
    for (int32_t i = 0; i < study->samples; i++) own[i] -= mean;
    for (const double *other = vectors; other < own; other += stride) {
      study->dense->combine(own, 1, other, -study->dense->dot(own, other, stride), stride);
    }
    lengths[k] = sqrt(study->dense->dot(own, own, stride));
    const double unit = lengths[k] > 10 * jitter ? 1 / lengths[k] : 0;
    for (int32_t i = 0; i < study->samples; i++) own[i] *= unit;
  }
}

double *kernel_components(const Study *study, const Kernel *kernel, int32_t count) {
  double *components = new_vectors(study, count), *values = HOST_NEW(study->host, double, count);
  const View features = vectors_view(study, kernel->features, kernel->rank);
  const View scores = vectors_view(study, components, count);
  const View loadings =
      view_of(HOST_NEW(study->host, double, (int64_t)kernel->rank *count), kernel->rank, count);
  for (int64_t at = 0; at < (int64_t)kernel->rank * count; at++) {
    loadings.at[at] = sin((double)(at * at + 1));
  }
  for (int32_t step = 0; step < POWER_STEPS; step++) {
    if (step > 0) add_product(&study->algebra, cleared(loadings), 1, transposed(features), scores);
    add_product(&study->algebra, cleared(scores), 1, features, loadings);
    orthonormalise(study, components, count, values);
  }
  for (int32_t k = 0; k < count; k++) {
    for (int32_t i = 0; i < study->samples; i++) *entry_of(scores, i, k) *= sqrt(values[k]);
  }
  return components;
}

Smoother new_smoother(const Study *study, const Kernel *kernel, double ridge) {
  const int64_t rank = kernel->rank;
  const View gram = new_square(study, rank);
  memcpy(gram.at, kernel->gram.at, rank * rank * sizeof(double));
  const Smoother smoother = {kernel, inverse_root(study, gram, ridge), new_vectors(study, rank),
                             new_vectors(study, 1), new_vectors(study, 1)};
  add_product(&study->algebra, vectors_view(study, smoother.basis, rank), 1,
              vectors_view(study, kernel->features, rank), transposed(smoother.root));
  for (int64_t j = 0; j < rank; j++) {
    study->dense->add_squares(smoother.leverage, smoother.basis + j * study->stride, study->stride);
  }
  for (int32_t i = 0; i < study->samples; i++) smoother.leverage[i] *= study->weights[i] > 0;
  return smoother;
}

/* A random walk from each sample to the landmarks, by their squared weights in its reconstruction.
 */
static View reconstruction_walk(const Study *study, const Kernel *linear) {
  const int32_t n = study->samples, rank = linear->rank;
  const Smoother smoother = new_smoother(study, linear, reconstruction_ridge);
  const View basis = vectors_view(study, smoother.basis, rank), ends = new_square(study, rank);
  const View walk = vectors_view(study, new_vectors(study, rank), rank);
  for (int32_t j = 0; j < rank; j++) {
    for (int32_t l = 0; l < rank; l++)
      *entry_of(ends, l, j) = *entry_of(basis, study->landmarks[l], j);
  }
  add_product(&study->algebra, walk, 1, basis, transposed(ends));
  double *totals = new_vectors(study, 1);
  for (int32_t l = 0; l < rank; l++) {
    double *steps = entry_of(walk, 0, l);
    const double own = steps[study->landmarks[l]];
    steps[study->landmarks[l]] = 0;
    for (int32_t i = 0; i < n; i++) totals[i] += steps[i] = steps[i] * steps[i] / own;
  }
  for (int32_t l = 0; l < rank; l++) {
    for (int32_t i = 0; i < n; i++) *entry_of(walk, i, l) /= totals[i] + jitter * jitter;
  }
  return walk;
}

double *subspace_components(const Study *study, const Kernel *linear, int32_t count) {
  const View walk = reconstruction_walk(study, linear);
  double *components = new_vectors(study, count), *lengths = HOST_NEW(study->host, double, count);
  const View scores = vectors_view(study, components, count);
  const View ends =
      view_of(HOST_NEW(study->host, double, walk.columns *count), walk.columns, count);
  for (int32_t step = 0; step < WALK_STEPS; step++) {
    for (int32_t k = 0; k < count; k++) {
      for (int64_t l = 0; l < walk.columns; l++) {
        *entry_of(ends, l, k) = step == 0 ? sin((double)((l + 1) * (l + k + 1)))
                                          : *entry_of(scores, study->landmarks[l], k);
      }
    }
    /* Adding to the scores, and not replacing them, keeps negative eigenvalues from leading. */
    add_product(&study->algebra, scores, 4, walk, ends);
    orthonormalise(study, components, count, lengths);
  }
  /* Only directions count, or a few samples that reconstruct each other would draw a cluster. */
  for (int32_t i = 0; i < study->samples; i++) {
    double squares = 0.1 / study->samples;
    for (int32_t k = 0; k < count; k++) squares += pow(*entry_of(scores, i, k), 2);
    for (int32_t k = 0; k < count; k++) *entry_of(scores, i, k) /= sqrt(squares);
  }
  return components;
}

static const double *counted_values(const Study *study, const Smoother *smoother,
                                    const double *values) {
  for (int32_t i = 0; i < study->samples; i++) {
    smoother->scratch[i] = study->weights[i] > 0 ? values[i] : 0;
  }
  return smoother->scratch;
}

void smooth_others(const Study *study, const Smoother *smoother, const double *values,
                   double *predicted) {
  const int64_t stride = study->stride;
  const double *counted = counted_values(study, smoother, values);
  memset(predicted, 0, stride * sizeof *predicted);
  for (int64_t j = 0; j < smoother->kernel->rank; j++) {
    const double *column = smoother->basis + j * stride;
    study->dense->combine(predicted, 1, column, study->dense->dot(column, counted, stride), stride);
  }
  for (int32_t i = 0; i < study->samples; i++) {
    predicted[i] =
        (predicted[i] - smoother->leverage[i] * counted[i]) / (1 - smoother->leverage[i]);
  }
}

void landmark_weights(const Study *study, const Smoother *smoother, const double *values,
                      double *weights) {
  const int64_t rank = smoother->kernel->rank;
  const double *counted = counted_values(study, smoother, values);
  for (int64_t j = 0; j < rank; j++) {
    weights[j] = study->dense->dot(smoother->basis + j * study->stride, counted, study->stride);
  }
  const View roots[] = {smoother->root, smoother->kernel->root};
  for (int32_t r = 0; r < 2; r++) {
    for (int64_t j = 0; j < rank; j++) {
      weights[j] = inner_product(entry_of(roots[r], j, j), weights + j, rank - j);
    }
  }
}
