/* One multilevel problem, solved at each of some settings of the penalties in turn. */
#ifndef LOCALIZEDLASSO_PATH_H
#define LOCALIZEDLASSO_PATH_H

#include "run.h"

/* The terms that are not 0, as pairs of an index in the pool and a value. */
typedef struct {
  const double *pairs;
  int64_t count;
} Slopes;

/* Samples that take the mean of their nodes' models, by shares that sum to 1 or to 0. */
typedef struct {
  Source x;
  Pattern links;
  const double *shares;
} Held;

/* What R gives, with the samples in its own order. */
typedef struct {
  Design graph; /* only the nodes, the edges and `departure` */
  Source x;
  const int32_t *order;
  const Family *family; /* NULL for Cox's */
  const double *y, *weights, *offset, *times;
  const double *shared_factor;
  int32_t candidates; /* the features before the covariates */
  Varying varying;
  bool by_level; /* whether features are centred within each node, and not over all samples */
  bool by_terms; /* whether local slopes are terms */
  double intercept;
  Slopes start;
  const Lambdas *settings; /* those without a local part come first */
  int64_t setting_count;
  Goal goal;
  Held held; /* no samples if there are none */
} Path;

/* The caller makes room for all but the pairs. The parts of the last model are optional. */
typedef struct {
  double *eta;      /* held-out samples by settings */
  double *outcomes; /* for each setting: the count of features, the gap and the iterations */
  Slopes *slopes;   /* for each setting */
  double *shared, *intercepts, *local; /* `local` is nodes by varying features */
  double *alpha;                       /* minus the loss's gradient, in R's order */
  Progress *history;
  int32_t checks;
} Solved;

/* Whether the splitting, if the path needs it, takes little memory. */
bool is_small_path(const Path *path);

typedef struct Walk Walk;
Walk *new_walk(Host *host, const Path *path);

/* Goes on to the next check, and returns whether the path is done. Pairs are allocated by `keeper`.
 */
bool step_walk(Walk *walk, Host *keeper, Solved *solved);

#endif
