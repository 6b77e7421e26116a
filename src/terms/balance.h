/* Makes a dual point meet the equalities that unpenalized columns impose on it. */
#ifndef LOCALIZEDLASSO_BALANCE_H
#define LOCALIZEDLASSO_BALANCE_H

#include "certificate.h"

/* Moves alpha, without changing a bounded one's sign, and adds flow so that alpha_i x_i = G_i in
 * `columns`. The loads grow to match; those columns of G become meaningless. */
void balance_flow(const Problem *problem, Dual *dual, Columns columns);

#endif
