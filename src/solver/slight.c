/* The bound divides Y by the penalty factors, so a slight factor magnifies the errors of the flow.
 * Such columns can take their Y from the prox, where it is feasible, and have the flow repaired to
 * match, as it is for the columns without a penalty. */
#include <math.h>

#include "splitting.h"

/* The subgradient of the penalty that the last prox found. */
static double row_share(const Iterate *iterate, int32_t i, int64_t k) {
  const Problem *problem = iterate->problem;
  const Reals *reals = &iterate->reals;
  const double pull = get_real(iterate, reals->rows, i * problem->width + k) +
                      iterate->scalars.alpha[i] * sample_x(problem, i)[k];
  const double limit = iterate->scalars.tau[i] * problem->penalized[k];
  return fmin(fmax(pull, -limit), limit);
}

/* The same for a penalty on columns, whose copy is stored by tiles. */
static void column_shares(const Iterate *iterate, int64_t k, double *shares, int64_t stride) {
  const Problem *problem = iterate->problem;
  const int64_t first = k / TILE * problem->samples * TILE + k % TILE;
  const double limit = problem->lambda2 * problem->penalized[k];
  double square = 0;
  for (int64_t i = 0; i < problem->samples; i++) {
    shares[i * stride] = get_real(iterate, iterate->reals.columns, first + i * TILE);
    square += shares[i * stride] * shares[i * stride];
  }
  const double scale = sqrt(square) > limit ? limit / sqrt(square) : 1;
  for (int64_t i = 0; i < problem->samples; i++) shares[i * stride] *= scale;
}

double slight_bound(const Iterate *iterate, Dual dual) {
  const Problem *problem = iterate->problem;
  double usual = 0;
  for (int64_t k = 0; k < problem->columns; k++)
    usual = fmax(usual, fmin(problem->penalized[k], 1));
  int64_t *list = HOST_NEW(problem->host, int64_t, problem->columns), count = 0;
  for (int64_t k = 0; k < problem->columns; k++) {
    if (problem->penalized[k] <= 0.03 * usual) list[count++] = k;
  }
  double bound = 0;
  /* Without an intercept, the last repair of Cox's alphas would upset the shares. */
  const bool possible = problem->lambda2 > 0 && (problem->cox == NULL || problem->intercept);
  if (possible && count > problem->free_columns.count && count < problem->samples) {
    dual.unpenalized = false;
    dual.slight = (Columns){list, count};
    dual.share = HOST_NEW(problem->host, double, problem->samples *count);
    for (int64_t a = 0; a < count; a++) {
      if (iterate->by_columns) column_shares(iterate, list[a], dual.share + a, count);
      for (int32_t i = 0; i < problem->samples && !iterate->by_columns; i++) {
        dual.share[i * count + a] = row_share(iterate, i, list[a]);
      }
    }
    extract_dual(iterate, &dual);
    bound = lower_bound(problem, &dual);
    host_free(problem->host, dual.share);
  }
  host_free(problem->host, list);
  return bound;
}
