/* The loss of a whole problem: a family's summed over the samples, Cox's, or that of clustering. */
#ifndef LOCALIZEDLASSO_LOSS_H
#define LOCALIZEDLASSO_LOSS_H

#include "certificate.h"

struct Loss {
  double ridge; /* the curvature that every coefficient has, besides that in eta */
  double (*value)(const Problem *problem, const Models *models);
  /* A lower bound on the optimum. It may overwrite the dual point. */
  double (*bound)(const Problem *problem, Dual *dual);
  /* For regression_bound(): the least of loss + scale alpha'eta. */
  double (*dual)(const Problem *problem, const double *alpha, double scale);
};

extern const Loss family_loss, cox_loss, clustering_loss;

static inline double linear_predictor(const Problem *problem, int32_t i, const double *model) {
  return problem->offset[i] + problem->dense->dot(sample_x(problem, i), model, problem->width);
}

static inline Interval alpha_domain(const Problem *problem, int32_t i) {
  return problem->family->domain(problem->y[i], problem->weights[i]);
}

/* The rest serves any regression. Arrays start at the first of `samples`. Cox's loss ties a sample
 * to all others, which keep the eta that they were last given. */

/* Of every sample. */
void models_alpha(const Problem *problem, const Models *models, double *alpha);

/* The two arrays may be the same. */
void find_alpha(const Problem *problem, Range samples, const double *eta, double *alpha);

/* The Hessian's diagonal at `alpha`, or for Cox a diagonal that exceeds the Hessian. */
static inline double curvature_at(const Problem *problem, int32_t i, double alpha) {
  return problem->family->curvature(problem->y[i], problem->weights[i], alpha);
}

/* The Hessian at the last find_alpha() times `vector`, given the curvature_at() that alpha. */
void apply_curvature(const Problem *problem, Range samples, const double *curvature,
                     const double *vector, double *product);

#endif
