/* The search among mixtures. EM has many local optima, so it runs from many starts, none of them
 * random, and then splits and merges the subgroups of the best results. */
#ifndef LOCALIZEDLASSO_SEARCH_H
#define LOCALIZEDLASSO_SEARCH_H

#include "mixture.h"

/* The best mixture of `fewest` to `most` subgroups. Unless the two are equal, no two subgroups may
 * have the same effects, and the answer may be `one`. */
const Mixture *search_mixtures(const Learner *learner, const Mixture *one, int32_t fewest,
                               int32_t most);

/* The best mixture whose subgroups differ only in intercept and noise: those of `split`, or
 * others. */
const Mixture *search_levels(const Learner *learner, const Mixture *one, const Mixture *split,
                             int32_t most);

#endif
