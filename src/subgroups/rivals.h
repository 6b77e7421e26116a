/* The guard against false subgroups. A mixture also fits a curve or a skewed response, so it has to
 * predict the held-out samples (those of weight 0) better than models in which all samples share
 * every effect. */
#ifndef LOCALIZEDLASSO_RIVALS_H
#define LOCALIZEDLASSO_RIVALS_H

#include "mixture.h"

enum {
  WITH_SUBGROUPS,
  ONE_CURVED, /* a few effects, curves and interactions of their features, and many small effects */
  ONE_DENSE,  /* many small effects alone */
  LEVELS_ONLY,
  CONTENDERS
};

/* `losses` gets a column for each contender. `cosines` are those of the features. */
void score_contenders(const Learner *learner, Matrix cosines, const Mixture *split,
                      const Mixture *levels, const Mixture *one, double *losses);

#endif
