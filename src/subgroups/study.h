/* What the search for subgroups is given. Every family comes as an interval for a latent response
 * of unit spread: a point if it is measured, a half-line for a class or a censored time. */
#ifndef LOCALIZEDLASSO_STUDY_H
#define LOCALIZEDLASSO_STUDY_H

#include "../base/dense.h"
#include "../base/matrix.h"
#include "../base/product.h"

typedef struct {
  Host *host;
  const Dense *dense;
  Algebra algebra;
  int32_t samples;
  int64_t stride; /* the samples, padded to whole tiles: the length of every vector made here */
  Matrix x;       /* standardised features */
  Matrix covariates;
  const double *lower, *upper;
  const double *weights; /* about 1; a sample of weight 0 is only predicted */
  const int32_t *landmarks;
  int32_t landmark_count;
} Study;

/* Zeroed vectors over the samples, one after another. */
static inline double *new_vectors(const Study *study, int64_t count) {
  return HOST_NEW(study->host, double, study->stride *count);
}

static inline View vectors_view(const Study *study, const double *vectors, int64_t count) {
  return (View){(double *)vectors, study->samples, count, 1, study->stride, FULL};
}

/* What a sample's response says of a predicted mean. */
typedef struct {
  double density;          /* or the interval's probability */
  double score, curvature; /* of its log, in the mean */
  double square;           /* the expected squared residual */
} Evidence;

/* A measured response has Student's noise, so that a few outliers make no subgroup. */
Evidence sample_evidence(const Study *study, int32_t i, double mean, double spread);

/* Minus the log likelihood under normal noise, by which held-out predictions are compared. */
double sample_loss(const Study *study, int32_t i, double mean, double spread);

/* Two classes say nothing of the size of the noise. */
bool has_scale(const Study *study);

#endif
