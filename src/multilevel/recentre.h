/* Moving an amount from a feature's shared slope to all of its local ones changes neither the loss
 * nor the edges. The splitting converges slowly in that direction, so this minimises the penalties
 * along it directly. */
#ifndef LOCALIZEDLASSO_RECENTRE_H
#define LOCALIZEDLASSO_RECENTRE_H

#include "splitting.h"

/* It acts under the group penalty only. The samples' copies must be started again after it. */
void recentre_slopes(const Network *network);

#endif
