/* Losses of one sample's linear predictor eta, which includes any offset. A new one is a file like
 * gaussian.c and a row in family.c. alpha is minus the weighted loss's derivative in eta. */
#ifndef LOCALIZEDLASSO_FAMILY_H
#define LOCALIZEDLASSO_FAMILY_H

typedef struct {
  double low, high;
} Interval;

/* Every loss has the infimum 0. With a weight of 0, it and its alpha are 0 at any eta. */
typedef struct {
  const char *name;
  double (*value)(double y, double weight, double eta);
  double (*alpha)(double y, double weight, double eta);
  /* The second derivative in eta, where the first is -alpha. */
  double (*curvature)(double y, double weight, double alpha);
  /* The alpha at which eta = start + slope alpha, for a slope of at least 0. */
  double (*prox)(double y, double weight, double start, double slope, double guess);
  /* The least of loss + alpha eta, and the alphas for which it is finite. */
  double (*dual)(double y, double weight, double alpha);
  Interval (*domain)(double y, double weight);
} Family;

extern const Family gaussian_family, binomial_family, poisson_family;

const Family *family_named(const char *name);

#endif
