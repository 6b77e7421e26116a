/* The regression of a mixture: an intercept for each subgroup, the covariates, and a few effects
 * that are shared or one subgroup's own. They are chosen stepwise, by their posterior odds. */
#ifndef LOCALIZEDLASSO_EFFECTS_H
#define LOCALIZEDLASSO_EFFECTS_H

#include "study.h"

enum { MOST_SUBGROUPS = 8, MOST_EFFECTS = 24, SHARED = -1 };

typedef struct {
  int32_t column; /* a feature, or after those a principal component */
  int32_t scope;  /* a subgroup, or SHARED */
} Effect;

typedef struct {
  int32_t count;
  Effect at[MOST_EFFECTS];
  double penalty; /* the log likelihood minus the log evidence */
} Effects;

/* One weighted least squares problem. The vectors have one part for each subgroup. */
typedef struct {
  int32_t subgroups;
  const double *curvature, *score; /* of the log likelihood, at the present means */
  bool may_differ;                 /* whether an effect may be one subgroup's own */
  bool looks_further;              /* whether to look among all the features for new effects */
  double price;                    /* the weight of the prior log odds in an effect's cost */
} Regression;

typedef struct Selector Selector;

/* The `components` stand in for many small effects, and are always shared. */
Selector *new_selector(const Study *study, const double *components, int32_t component_count,
                       int32_t most_subgroups);

/* Improves the effects, and overwrites the means. */
void select_effects(Selector *self, Regression regression, Effects *effects, double *means);

/* Keeps the `room` highest values seen so far, in falling order, with their items. Values start at
 * 0, and items at -1. */
static inline void keep_highest(double *values, int32_t *items, int32_t room, double value,
                                int32_t item) {
  int32_t at = room;
  for (; at > 0 && value > values[at - 1]; at--) {
    if (at < room) values[at] = values[at - 1], items[at] = items[at - 1];
  }
  if (at < room) values[at] = value, items[at] = item;
}

#endif
