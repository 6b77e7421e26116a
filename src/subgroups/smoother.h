/* Kernel ridge regression through some landmark samples, so that its cost is linear in the rest. */
#ifndef LOCALIZEDLASSO_SMOOTHER_H
#define LOCALIZEDLASSO_SMOOTHER_H

#include "study.h"

/* A kernel as the inner products of a few `features` of each sample. */
typedef struct {
  int32_t rank;
  double *features;
  View root; /* turns a sample's kernel with the landmarks into its features */
  View gram; /* of the features of the samples with weight */
} Kernel;

/* `values` has a row for each sample and a column for each landmark. */
Kernel new_kernel(const Study *study, View values);

/* The kernel 1 + linear c + quadratic c^2 of the samples' cosines c. */
Kernel cosine_kernel(const Study *study, Matrix cosines, double linear, double quadratic);

/* The leading principal components, each with its own spread. */
double *kernel_components(const Study *study, const Kernel *kernel, int32_t count);

/* The fitted values are basis basis' times the values of the samples with weight. */
typedef struct {
  const Kernel *kernel;
  View root;
  double *basis, *leverage, *scratch;
} Smoother;

Smoother new_smoother(const Study *study, const Kernel *kernel, double ridge);

/* Coordinates in which samples are close if they help to reconstruct each other, in either sign:
 * spectral subspace clustering. It parts groups with equal means and different correlations. */
double *subspace_components(const Study *study, const Kernel *linear, int32_t count);

/* Predicts each sample's value from those of the others. */
void smooth_others(const Study *study, const Smoother *smoother, const double *values,
                   double *predicted);

/* What a new sample's kernel with the landmarks is multiplied by, to predict its value. */
void landmark_weights(const Study *study, const Smoother *smoother, const double *values,
                      double *weights);

#endif
