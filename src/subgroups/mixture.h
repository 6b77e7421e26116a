/* A mixture of sparse regressions, fitted by EM. A sample is in subgroup k with a chance that its
 * features give, through the gate; its response then follows that subgroup's regression. The gate
 * is a ridge regression of the memberships that leaves each sample's own out. */
#ifndef LOCALIZEDLASSO_MIXTURE_H
#define LOCALIZEDLASSO_MIXTURE_H

#include "effects.h"
#include "smoother.h"

/* Subgroups may differ in their features' means, in their correlations, or in both. */
enum { BY_BOTH, BY_MEANS, BY_CORRELATIONS, GATES };

typedef struct {
  double linear, quadratic;
} GateShape;

extern const GateShape gate_shapes[GATES];

/* What all the mixtures of a study share. */
typedef struct {
  const Study *study;
  Kernel kernels[GATES];
  Smoother gates[GATES];
  double *components, *subspaces;
  Selector *selector;
  int32_t most_subgroups;
  bool has_scale;
  double total_weight, least_weight; /* of all samples, and of a subgroup */
  double *curvature, *score, *density, *gate_scores, *next;
} Learner;

enum { COMPONENTS = 8, SUBSPACE_SIDES = 3 };

typedef struct {
  int32_t count;
  bool may_differ;         /* whether subgroups may differ in more than intercept and noise */
  double *member, *chance; /* of each subgroup: with the sample's own response, and without */
  double *means;
  /* The gate learns `taught`: the memberships, or if `is_anchored` their mean with the start. That
   * preserves the starting clusters of the features, which a gate trained on its own output would
   * blur. */
  double *taught, *start;
  bool is_anchored;
  double spread[MOST_SUBGROUPS];
  Effects effects;
  int32_t gate;
  double sharpness; /* the chances are the softmax of the gate's scores times this */
  double evidence;  /* approximate, on the log scale */
  int32_t rounds;
  bool is_settled, has_collapsed;
} Mixture;

Learner *new_learner(const Study *study, Matrix cosines, int32_t most_subgroups);

/* The same learner with scratch of its own, for another thread. */
Learner *copy_learner(const Learner *learner);

/* One model for all samples, fitted. */
Mixture *one_model(const Learner *learner);

/* A mixture that starts from the mean model of `parent`. The caller fills in its `member`. */
Mixture *new_mixture(const Learner *learner, const Mixture *parent, int32_t count);
void free_mixture(const Learner *learner, const Mixture *mixture);

/* Runs EM until it converges, or has had this many rounds in all. */
void improve_mixture(const Learner *learner, Mixture *self, int32_t rounds);

enum { ALL_ROUNDS = 30 };

/* The same subgroups, fitted again with no effect of their own. */
Mixture *levels_only(const Learner *learner, const Mixture *mixture);

/* The number of subgroups that have an effect of their own. */
int32_t count_distinct(const Mixture *mixture);

#endif
