/* The prox of one sample's loss and row penalty is z = soft(rows + alpha x, tau) / (rho + ridge),
 * where alpha is the loss's at eta = x'z, and tau = base + growth |z|_1. Both eta and |z|_1 are
 * linear in alpha and tau while the signs of z stay, so Newton's method ends in a pass or two. */
#include <math.h>

#include "../terms/loss.h"
#include "../terms/penalty.h"
#include "splitting.h"

/* Joint steps can cycle. After this many, tau settles before each bracketed step in alpha. */
enum { JOINT_PASSES = 8, MAX_PASSES = 400 };

static bool same_signs(RowSums a, RowSums b) {
  return a.xx == b.xx && a.xs == b.xs && a.ss == b.ss;
}

/* The alpha at which x'z = start + slope alpha. */
static double loss_prox(const Iterate *iterate, int32_t i, double start, double slope,
                        double guess) {
  const Problem *problem = iterate->problem;
  if (problem->family == NULL) return problem->loss->ridge;
  const double offset = problem->offset[i] + (problem->cox != NULL ? iterate->log_hazard[i] : 0);
  return problem->family->prox(problem->y[i], problem->weights[i], start + offset, slope, guess);
}

void solve_row(const Iterate *iterate, int32_t i) {
  const Problem *problem = iterate->problem;
  const double base = problem->lambda2 * problem->penalty->row_norm;
  const double growth = 2 * problem->lambda2 * problem->penalty->squared_row_norm;
  const double precision = iterate->single ? 2e-7 : 1e-15;
  const bool linear = base == 0 && growth == 0;
  double alpha = iterate->scalars.alpha[i], tau = growth > 0 ? iterate->scalars.tau[i] : base;
  Interval bracket = {-INFINITY, INFINITY};
  RowSums last = {.xx = -1};
  enum { JOINT, TAU_ONLY, BISECTION } last_move = JOINT;
  const bool known = iterate->pinned || (problem->family == NULL && growth == 0);
  for (int32_t pass = 0; pass < MAX_PASSES && !known; pass++) {
    const RowSums at = iterate->kernels->row_sums(iterate, i, alpha, tau);
    const double damping = 1 / (1 + growth * at.ss);
    const double tau_step = (base + growth * at.norm - tau) * damping;
    const double tau_per_alpha = growth * at.xs * damping;
    const bool repeated = same_signs(at, last), exact = linear || (repeated && last_move == JOINT);
    const bool careful = pass >= JOINT_PASSES && !exact;
    const bool tau_settled = fabs(tau_step) <= precision * tau;
    last = at;
    if (careful && !tau_settled && !(repeated && last_move == TAU_ONLY)) {
      tau = tau + tau_step > 0 ? tau + tau_step : 0;
      last_move = TAU_ONLY;
      continue;
    }
    const double bend = at.xx - at.xs * tau_per_alpha, slope = bend > 0 ? bend : 0;
    const double start = at.eta - at.xs * tau_step - slope * alpha;
    double next = loss_prox(iterate, i, start, slope, alpha);
    last_move = JOINT;
    if (careful && next != alpha) {
      *(next > alpha ? &bracket.low : &bracket.high) = alpha;
      if (next <= bracket.low || next >= bracket.high) {
        next = (bracket.low + bracket.high) / 2;
        last_move = BISECTION;
      }
    }
    const bool alpha_settled = !(fabs(next - alpha) > precision * fabs(alpha));
    tau += tau_step + tau_per_alpha * (next - alpha);
    tau = tau > 0 ? tau : 0;
    alpha = next;
    if (problem->cox != NULL) {
      iterate->row_start[i] = problem->offset[i] + start;
      iterate->row_slope[i] = slope;
      iterate->scalars.eta[i] = start + slope * alpha;
    }
    if (exact || (alpha_settled && (tau_settled || careful))) break;
  }
  iterate->scalars.alpha[i] = alpha;
  iterate->scalars.tau[i] = tau;
  set_real(iterate, iterate->reals.row_terms, (int64_t)i * ROW_TERMS + ROW_ALPHA, alpha);
  set_real(iterate, iterate->reals.row_terms, (int64_t)i * ROW_TERMS + ROW_TAU, tau);
}
