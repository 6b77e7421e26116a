/* The penalties. A new one is a file like penalty_l1.c and a row in penalty.c. */
#ifndef LOCALIZEDLASSO_PENALTY_H
#define LOCALIZEDLASSO_PENALTY_H

#include "certificate.h"

/* The conjugate of lambda2 P at t Y is t^2 `quadratic` for 0 <= t <= `limit`. */
typedef struct {
  double quadratic, limit;
} Conjugate;

struct Penalty {
  const char *name;
  int32_t degree; /* P(t W) = t^degree P(W). Each column of W is first multiplied by its factor. */

  /* The prox takes P as a mix of |row|_1, |row|_1^2 and |column|_2, in these amounts. */
  double row_norm, squared_row_norm, column_norm;

  double (*value)(const Problem *problem, const Models *models);
  /* These two take their matrix, Y or V, from `dual->divergence`. */
  Conjugate (*conjugate)(const Problem *problem, const Dual *dual);
  /* At most the least of |V - W|^2 + lambda2 P(W). */
  double (*envelope)(const Problem *problem, const Dual *dual);
};

extern const Penalty exclusive_penalty, l1_penalty, group_penalty;

const Penalty *penalty_named(const char *name);

/* Sample terms that several penalties use: |w_i|_1 of Models, and |row i|_inf of a Dual. */
double model_l1_norm(const Problem *problem, const void *models, int32_t i);
double dual_max_norm(const Problem *problem, const void *dual, int32_t i);

#endif
