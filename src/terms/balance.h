/* Makes a dual point meet the equalities that unpenalized columns impose on it. */
#ifndef LOCALIZEDLASSO_BALANCE_H
#define LOCALIZEDLASSO_BALANCE_H

#include "certificate.h"

/* Moves alpha, without changing a bounded one's sign, and adds flow so that alpha_i x_i - G_i is 0
 * in `columns`, or the dual's `share` if it has one, which may be rescaled. The loads grow to
 * match; those columns of G become meaningless. */
void balance_flow(const Problem *problem, Dual *dual, Columns columns);

#endif
