/* Proximal Newton steps, for problems that have only terms and a baseline. */
#ifndef LOCALIZEDLASSO_NEWTON_H
#define LOCALIZEDLASSO_NEWTON_H

#include "run.h"

typedef struct {
  Run *run;
  double objective, strictness, gap_before;
  int32_t iteration, admitted, stalls, streak;
} Newton;

/* Starts a solve at `run->lambdas`, from the run's model. */
Newton start_newton(Run *run);

/* Checks the gap and, unless the solve has ended, takes a step. Returns whether it has ended. */
bool step_newton(Newton *newton);

#endif
