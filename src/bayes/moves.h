/* Metropolis and Hastings's moves of the sparse effects: a birth, a death, or both at once. */
#ifndef LOCALIZEDLASSO_MOVES_H
#define LOCALIZEDLASSO_MOVES_H

#include "chain.h"

void move_effects(Chain *chain, int32_t moves);

void set_rate(Pool *pool, int32_t rate);

/* Draws how common each pool's effects are, given those that are present. */
void move_rates(Chain *chain);

#endif
