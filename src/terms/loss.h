/* The losses. A new one is a file like loss_gaussian.c and a row in loss.c. */
#ifndef LOCALIZEDLASSO_LOSS_H
#define LOCALIZEDLASSO_LOSS_H

#include "certificate.h"

typedef struct {
  double low, high;
} Interval;

/* alpha is minus the derivative of a sample's weighted loss in its linear predictor eta. */
struct Loss {
  const char *name;
  double ridge; /* the curvature that every coefficient has, besides that in eta */

  /* The weighted loss of sample i. */
  double (*value)(const Problem *problem, int32_t i, const double *model);
  /* The alpha at which eta = offset + slope alpha. */
  double (*prox)(const Problem *problem, int32_t i, double offset, double slope, double guess);
  /* A lower bound on the optimum. It may overwrite the dual point. */
  double (*bound)(const Problem *problem, Dual *dual);

  /* For regression_bound(): the least of loss + alpha eta, and the alphas for which it is finite.
   */
  double (*dual)(const Problem *problem, int32_t i, double alpha);
  Interval (*domain)(const Problem *problem, int32_t i);
  /* The second derivative in eta, where the first is -alpha. NULL if the loss is linear in eta. */
  double (*curvature)(const Problem *problem, int32_t i, double alpha);
};

extern const Loss gaussian_loss, binomial_loss, clustering_loss;

const Loss *loss_named(const char *name);

static inline double alpha_at(const Problem *problem, int32_t i, double eta) {
  return problem->loss->prox(problem, i, eta, 0, 0);
}

static inline double linear_predictor(const Problem *problem, int32_t i, const double *model) {
  return problem->dense->dot(sample_x(problem, i), model, problem->width);
}

#endif
