/* Douglas-Rachford splitting, for any local penalty and any graph.
 *
 * Each sample has a copy of its common predictor and of its node's local slopes, for the loss. Each
 * node has a copy of its slopes, for the penalty, and each edge one of their difference. The copies
 * are pulled back together by one step of the working set and one sparse solve. */
#ifndef LOCALIZEDLASSO_NETWORK_H
#define LOCALIZEDLASSO_NETWORK_H

#include "run.h"

typedef struct Network Network;

/* Starts from the run's model, which must have no local part and be the response's last eta. */
Network *new_network(Run *run);

/* Starts a solve at `run->lambdas`, from where the last one ended. */
void start_network(Network *network);

/* Checks the gap and, unless the solve has ended, iterates up to the next check. Returns whether it
 * has ended. */
bool step_network(Network *network);

#endif
