/* Proximal Newton steps, for problems whose local part is absent or has an l1 penalty and no edges.
 */
#ifndef LOCALIZEDLASSO_NEWTON_H
#define LOCALIZEDLASSO_NEWTON_H

#include "run.h"

/* Solves at `run->lambdas`, from the run's model. */
void solve_newton(Run *run);

#endif
