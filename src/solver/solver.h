/* Iterates until the certificate holds. */
#ifndef LOCALIZEDLASSO_SOLVER_H
#define LOCALIZEDLASSO_SOLVER_H

#include "splitting.h"

typedef struct {
  int32_t iteration;
  double objective, lower_bound, gap;
} Check;

typedef struct {
  double tol;
  int32_t max_iter;
  double floor;    /* the gap is relative to the objective, or to this if it is larger */
  double settled;  /* the loss of the samples that were solved beforehand, whose infimum is 0 */
  double constant; /* what the objective has besides the terms that the solver sees */
  void (*report)(const void *listener, Check check); /* may be NULL */
  const void *listener;
} Settings;

/* Checks are at least a twentieth of the iterations apart, so no run has more. */
enum { MAX_CHECKS = 512 };

typedef struct {
  Models models;
  Check history[MAX_CHECKS];
  int32_t checks;
} Solution;

typedef struct Run Run;

/* `warm` says that the iterate holds the state of an earlier solve. */
Run *start_solve(Iterate *iterate, const Settings *settings, bool warm, Solution *solution);

/* Takes one iteration, unless the solution is final. Returns whether it is. */
bool advance_solve(Run *run);

Check make_check(const Settings *settings, int32_t iteration, double objective, double bound);

#endif
