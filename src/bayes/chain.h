/* A Markov chain on the posterior of ?multilevel_bayes.
 *
 * Its state is the variances and the set of sparse effects. All coefficients are integrated out of
 * the normal model of posterior.h, so a sparse effect is judged against the background of many
 * small ones. If the likelihood is not normal, the state also holds a draw of eta, and every move
 * is reweighted by the ratio of the true likelihood to its normal approximation (the sites). So
 * that approximation affects how fast the chain mixes, but not its target.
 *
 * Vectors over the samples are padded with zeros to `width`. */
#ifndef LOCALIZEDLASSO_CHAIN_H
#define LOCALIZEDLASSO_CHAIN_H

#include "../base/dense.h"
#include "posterior.h"
#include "random.h"

enum { MOST_EFFECTS = 256, MOST_SIZES = 8, MOST_RATES = 16, SHAPES = 4 };

/* A candidate is a coefficient that may have a sparse effect, and a pool is those with one prior.
 * There is a pool for each open term, then that of the bends, which has SHAPES for each column of
 * x, and last that of the outliers, with one for each sample. */
typedef struct {
  int64_t first, count, excluded;
  int32_t sizes, rates, rate;
  const double *variance; /* of an effect of each size */
  const double *odds;     /* of one candidate: the sizes of one rate after another */
  const double *chance;   /* the prior of each rate */
  double total;           /* of the odds at the present rate */
} Pool;

typedef struct {
  int64_t candidate;
  int32_t feature; /* its column of x, or -1 */
  int32_t size;
  double variance, base;             /* now, and when the covariance was last factored */
  double standard;                   /* its standard normal in Latent's prior draw */
  double *column, *weighted, *based; /* u, Pu, and that when the covariance was last factored */
} Effect;

/* The effects that are present come first, and then those that only the factor still holds. */
typedef struct {
  Effect at[MOST_EFFECTS + 1];
  int32_t present, count;
  double *alpha, *based; /* P target, now and when the covariance was last factored */
  double drift;          /* by how much removing effects may have multiplied the rounding errors */
} Effects;

/* A posterior draw is made from a prior one, by Matheron's rule: eta is the target, less the sites'
 * `error`, less their variance times `alpha`, which is P (target - prior draw - error). */
typedef struct {
  double *terms; /* each term's draw at a component of 1, and then the noise's */
  double *fixed; /* the fixed term's coefficients in that draw */
  double *error, *alpha, *eta;
  double log_weight; /* the log ratio of the true likelihood to its normal approximation */
} Latent;

/* Where new effects are proposed. */
typedef struct {
  double *seen, *weight, *cumulative; /* by candidate, without the bends */
  double *curvature;                  /* u'Pu without effects, at the reference components */
  double *cavity;                     /* the same without the candidate's own background */
  double *reference, *as_noise; /* those components, and the noise that a unit of each is worth */
  double widening;              /* of the variance since then */
  double bend_curvature;
  int32_t scans;
} Proposals;

typedef struct Factor Factor;
typedef struct Covariance Covariance;
typedef struct Draws Draws;

typedef struct {
  Posterior *posterior;
  const Design *design;
  const Dense *dense;
  int64_t width;
  Random random;
  Pool *pools, *bends, *outliers;
  int32_t *shared_place; /* of each column of x among the shared slopes */
  bool *is_excluded;     /* by slope: whether it may have no effect */
  bool is_unplaced;      /* whether local effects are kept out for now */
  Effects effects;
  Latent latent, trial;
  Proposals proposals;
  Covariance *covariance; /* NULL while the variances are held */
  double *target;
  /* For each variance component: its random walk's step, its proposed value, and 1 if it moves. */
  double *step, *proposed, *is_free;
  double *
      *solved; /* while the variances are held: the `based` columns of candidates that were tried */
  int64_t solved_count;
  double *scratch[3];
  bool is_normal, is_full;
} Chain;

typedef struct {
  int32_t sweeps, moves; /* the sweeps to keep, and the moves of effects in each */
  int32_t period;        /* the sweeps between moves of the variances, or 0 to hold them */
  double tolerance;
  int32_t most_steps;
  void (*report)(void *data, int32_t sweep); /* may be NULL */
  void *report_data;
} Plan;

static inline double *new_vector(const Chain *chain, int64_t count) {
  return HOST_NEW(chain->design->host, double, count * chain->width);
}

static inline double dot(const Chain *chain, const double *a, const double *b) {
  return chain->dense->dot(a, b, chain->width);
}

static inline void add_to(const Chain *chain, double *a, double factor, const double *b) {
  chain->dense->combine(a, 1, b, factor, chain->width);
}

static inline Pool *pool_of(const Chain *chain, int64_t candidate) {
  Pool *pool = chain->pools;
  while (candidate >= pool->first + pool->count) pool++;
  return pool;
}

/* `pools` has the priors, with the bends' and the outliers' last. */
Chain *new_chain(Posterior *posterior, const Pool *pools, int32_t pool_count);

/* Leaves the normal model at the mode of the components, given the effects that are likely. */
void find_start(Chain *chain, const Plan *plan);

Draws *run_chain(Chain *chain, double *const *kernels, const Plan *plan);

#endif
