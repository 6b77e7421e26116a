/* The normal model that approximates the posterior: a target z with the covariance V = D + U S U',
 * for diagonal D and S and the design's columns U. Below, P is the inverse of V. There are two
 * forms of the algebra. The exact one factors a matrix over the samples, and the other one over the
 * columns.
 */
#ifndef LOCALIZEDLASSO_NORMAL_H
#define LOCALIZEDLASSO_NORMAL_H

#include <math.h>

#include "design.h"

typedef struct Normal Normal;

typedef struct {
  /* Takes the variances as they are now, and sets `log_determinant`. */
  void (*factor)(Normal *normal);
  /* Sets `alpha` to P residual, and `squares` and `fixed_mean`. */
  void (*solve)(Normal *normal, const double *residual);
  /* Sets `score` to u'alpha, or `curvature` to u'Pu, for each column u of a term. */
  void (*find_scores)(Normal *normal, const Term *term);
  void (*find_curvatures)(Normal *normal, const Term *term);
  /* Sets `precision`, and the `fit` and `trace` of any absorbed term. */
  void (*find_precisions)(Normal *normal);
  /* Sets the other `fit`s and `trace`s, and `information`. */
  void (*find_slopes)(Normal *normal);
  /* Whether a change in D other than a common factor costs much more than any other. */
  bool is_slow_to_reweigh;
} Form;

struct Normal {
  const Design *design;
  const Form *form;
  void *own;
  Algebra algebra;

  /* A coefficient's variance is its term's component and unit, times any scale of its level, plus
   * its `site` if it is a candidate. The noise has a component too, after those of the terms and
   * the same scales. */
  double *component, *level_scale, *site;
  double *variance, *noise; /* D, and the share of it that the noise's component multiplies */

  bool is_final; /* whether `precision` must be exact, and not that of an earlier factor */

  double log_determinant, squares;
  double *alpha, *precision; /* the second is the diagonal of P */
  double *score, *curvature;
  double *fixed_mean, *fixed_variance;

  /* With K the covariance that a component multiplies, `fit` is alpha'K alpha and `trace` is that
   * of PK. The log likelihood's slope in the log component is half their difference. `information`
   * has the average information between each two. A level has the share of the term that it
   * scales. */
  double *fit, *trace, *information, *level_fit, *level_trace;
};

/* What the exact forms of several responses share: each term's covariance, as a packed triangle. */
double **new_kernels(const Design *design);

/* Where column j of a packed triangle would have its row 0. */
static inline int64_t packed_origin(int64_t size, int64_t j) { return j * size - j * (j + 1) / 2; }

void use_exact_form(Normal *normal, double *const *kernels);
void use_column_form(Normal *normal);

static inline double member_variance(const Normal *normal, const Term *term, int64_t member) {
  const double variance = normal->component[term - normal->design->terms] * term->unit;
  return term->level < 0 ? variance : variance * normal->level_scale[term->level + member];
}

static inline double sample_scale(const Normal *normal, const Term *term, int64_t i) {
  return term->level < 0 ? 1 : normal->level_scale[sample_level(normal->design, term, i)];
}

static inline double site_of(const Normal *normal, int64_t coefficient) {
  return coefficient < normal->design->candidates ? normal->site[coefficient] : 0;
}

static inline void require_factor(bool succeeded) {
  if (!succeeded) {
    host_fail("The model's covariance is singular to rounding; look for features, weights or an "
              "offset with extreme values.");
  }
}

#endif
