#include "chain.h"

#include <string.h>

#include "covariance.h"
#include "draws.h"
#include "effects.h"
#include "latent.h"
#include "mode.h"
#include "moves.h"
#include "proposals.h"
#include "samples.h"
#include "variances.h"

/* The start alternates between the components' mode and a few sweeps, until the likely effects
 * stay. */
enum { MOST_ROUNDS = 6, ROUND_STEPS = 5, ROUND_SWEEPS = 6 };

/* A run has this many scans and surveys, each a pass over the features, and this many checkpoints.
 * One sweep in this many more is discarded first. */
enum { SCANS = 32, SURVEYS = 32, CHECKPOINTS = 4, KEPT_PER_DISCARDED = 5 };

/* The tries of a component in each sweep, and the draws of eta. */
enum { COMPONENT_MOVES = 2, LATENT_MOVES = 2 };

/* How fast the steps of the components adapt in the discarded sweeps. */
static const double adapting_rate = 0.3;

/* A slope whose column is nearly all in two of many samples cannot be told from two outliers.
 * One that is 0 to rounding says nothing. */
static const double most_in_two = 0.95, least_square = 1e-12;
enum { MANY_SAMPLES = 12 };

static bool rests_on_two(const double *column, int64_t count) {
  double first = 0, second = 0;
  for (int64_t i = 0; i < count; i++) {
    const double square = column[i] * column[i];
    if (square <= second) continue;
    second = square < first ? square : first, first = square < first ? first : square;
  }
  if (inner_product(column, column, count) < least_square * (double)count) return true;
  /* Two carriers of a 0/1 feature hold this share of its variance. */
  const double share = 1 - 2 / (double)count;
  return count >= MANY_SAMPLES &&
         first + second >= most_in_two * share * inner_product(column, column, count);
}

static void exclude_rare(Chain *chain) {
  const Design *design = chain->design;
  chain->is_excluded = HOST_NEW(design->host, bool, chain->outliers->first + design->samples);
  for (const Term *term = design->terms; term->is_open; term++) {
    for (int64_t c = term->first; c < term->first + term_size(term); c++) {
      const Entries shares =
          member_entries(design, term, (int32_t)((c - term->first) / term->width));
      write_column(design, term, c, shares, 1, -1, chain->scratch[0]);
      chain->pools[term - design->terms].excluded += chain->is_excluded[c] =
          rests_on_two(chain->scratch[0], shares.count);
    }
  }
}

Chain *new_chain(Posterior *posterior, const Pool *pools, int32_t pool_count) {
  const Design *design = posterior->normal.design;
  Host *host = design->host;
  Chain *chain = HOST_NEW(host, Chain, 1);
  chain->posterior = posterior, chain->design = design, chain->dense = dense_for(host->isa);
  chain->width = whole_tiles(design->samples), chain->is_normal = posterior->outcome.family == NULL;
  chain->pools = memcpy(HOST_NEW(host, Pool, pool_count), pools, pool_count * sizeof *pools);
  chain->outliers = chain->pools + pool_count - 1, chain->bends = chain->outliers - 1;
  for (int32_t k = 0; k < pool_count; k++) {
    Pool *pool = &chain->pools[k];
    pool->first = k == 0 ? 0 : pool[-1].first + pool[-1].count;
    pool->count = pool == chain->outliers ? design->samples
                  : pool == chain->bends  ? (int64_t)SHAPES * design->columns
                                          : term_size(&design->terms[k]);
    set_rate(pool, pool->rates / 2);
  }
  /* While the variances are held, the samples' sites stand for the outliers of additive noise. */
  if (chain->is_normal) chain->outliers->total = 0;
  chain->solved = HOST_NEW(host, double *, chain->outliers->first + design->samples);
  chain->shared_place = HOST_NEW(host, int32_t, design->columns);
  for (int32_t j = 0; j < design->shared; j++) chain->shared_place[design->terms->features[j]] = j;
  chain->latent = new_latent(chain), chain->trial = new_latent(chain);
  chain->proposals = new_proposals(chain);
  chain->target = new_vector(chain, 1), chain->effects.alpha = new_vector(chain, 1),
  chain->effects.based = new_vector(chain, 1);
  for (int32_t k = 0; k < 3; k++) chain->scratch[k] = new_vector(chain, 1);
  chain->step = HOST_NEW(host, double, design->term_count + 1);
  chain->proposed = HOST_NEW(host, double, design->term_count + 1);
  chain->is_free = HOST_NEW(host, double, design->term_count + 1);
  exclude_rare(chain);
  return chain;
}

/* Holds the variances and sites where the normal model has them. */
static void hold_variances(Chain *chain) {
  Posterior *posterior = chain->posterior;
  Normal *normal = &posterior->normal;
  memset(normal->site, 0, chain->design->candidates * sizeof(double));
  set_variances(posterior);
  normal->form->factor(normal);
  set_reference(chain);
  for (int64_t c = 0; c < chain->outliers->first + chain->outliers->count; c++) {
    if (chain->solved[c] != NULL) host_free(chain->design->host, chain->solved[c]);
    chain->solved[c] = NULL;
  }
  chain->solved_count = 0;
  memcpy(chain->target, posterior->samples.target, chain->design->samples * sizeof(double));
  memset(chain->latent.error, 0, chain->width * sizeof(double));
  refresh_effects(chain);
  refresh_latent(chain);
}

static void sweep(Chain *chain, const Plan *plan) {
  move_effects(chain, plan->moves);
  move_rates(chain);
  for (int32_t k = 0; k < (chain->covariance != NULL ? LATENT_MOVES : 1) && !chain->is_normal; k++)
    move_latent(chain);
  host_poll();
}

/* Gives the normal model a site for each slope's effect that is likelier present than not. Returns
 * their log prior odds, and counts in `fresh` those that `is_known` lacks. */
static double mark_likely(Chain *chain, bool *is_known, int32_t *fresh) {
  double shares[MOST_SIZES], left, sum = 0;
  for (const Effect *effect = chain->effects.at;
       effect < chain->effects.at + chain->effects.present; effect++) {
    if (effect->candidate >= chain->design->candidates) continue;
    const Pool *pool = pool_of(chain, effect->candidate);
    const double odds = log_odds(pool, 1, own_evidence(chain, effect, &left), shares);
    if (odds < 0) continue;
    chain->posterior->normal.site[effect->candidate] = effect->variance;
    sum += log(pool->odds[pool->rate * pool->sizes + effect->size]);
    *fresh += !is_known[effect->candidate] && odds > 3;
    is_known[effect->candidate] = true;
  }
  return sum;
}

void find_start(Chain *chain, const Plan *plan) {
  Posterior *posterior = chain->posterior;
  bool *is_known = HOST_NEW(chain->design->host, bool, chain->design->candidates);
  double log_prior = 0;
  for (int32_t round = 0, fresh = 1;
       round < MOST_ROUNDS && fresh > 0 && chain->design->candidates > 0; round++) {
    find_mode(posterior, 1, plan->most_steps < ROUND_STEPS ? plan->most_steps : ROUND_STEPS);
    hold_variances(chain);
    for (int32_t k = 0; k < ROUND_SWEEPS; k++) scan_candidates(chain), sweep(chain, plan);
    fresh = 0;
    log_prior = mark_likely(chain, is_known, &fresh);
  }
  find_mode(posterior, plan->tolerance, plan->most_steps);
  posterior->evidence += log_prior;
}

static void start_effect(Chain *chain, int64_t candidate, int32_t size) {
  if (chain->is_excluded[candidate] || present_effect(chain, candidate) != NULL ||
      chain->effects.count > MOST_EFFECTS / 2)
    return;
  stage_effect(chain, candidate)->size = size;
  weigh_staged(chain);
  add_staged(chain, pool_of(chain, candidate)->variance[size]);
}

/* A curve that all samples share has different slopes where the feature has different values. No
 * single move leads from a local effect to that curve, and one leads back. So the discarded sweeps
 * try the curve, and let the variances follow before local effects return. */
static void start_from_curves(Chain *chain) {
  Effects *effects = &chain->effects;
  int32_t features[MOST_EFFECTS], count = 0;
  for (int32_t k = effects->present - 1; k >= 0 && chain->bends->total > 0; k--) {
    Effect *effect = &effects->at[k];
    if (effect->candidate < chain->design->shared || effect->candidate >= chain->design->candidates)
      continue;
    if (chain->is_excluded[chain->shared_place[effect->feature]]) continue;
    features[count++] = effect->feature;
    remove_effect(chain, effect);
    correct_drift(chain);
  }
  for (int32_t k = 0; k < count; k++) {
    const int32_t size = chain->bends->sizes / 2;
    start_effect(chain, chain->shared_place[features[k]], size);
    for (int64_t shape = 0; shape < SHAPES; shape++)
      start_effect(chain, chain->bends->first + SHAPES * (int64_t)features[k] + shape, size);
  }
  refresh_latent(chain);
  chain->is_unplaced = count > 0;
}

/* Turns the samples whose sites are wide into outliers, of the size that is nearest. */
static void start_outliers(Chain *chain) {
  const Pool *pool = chain->outliers;
  set_rate(chain->outliers, pool->rates / 2);
  for (int32_t i = 0; i < chain->design->samples && chain->effects.count < MOST_EFFECTS / 2; i++) {
    const double excess = chain->posterior->samples.extra[i] - 1;
    if (excess < pool->variance[0] / 2) continue;
    Effect *effect = stage_effect(chain, pool->first + i);
    while (effect->size + 1 < pool->sizes &&
           excess * excess > pool->variance[effect->size] * pool->variance[effect->size + 1])
      effect->size++;
    chain->effects.present = ++chain->effects.count;
  }
}

static void release_variances(Chain *chain, double *const *kernels) {
  const Normal *normal = &chain->posterior->normal;
  const int32_t count = chain->design->term_count + 1;
  for (int64_t k = 0; k < count; k++) {
    /* Newton's last step has left the factor of its Hessian in the place of the information. */
    chain->step[k] = fmin(2.4 / fmax(normal->information[k * count + k], 1e-3), 6);
  }
  if (chain->is_normal) start_outliers(chain);
  chain->covariance = new_covariance(chain, kernels);
  sample_components(chain, 0, 0);
}

Draws *run_chain(Chain *chain, double *const *kernels, const Plan *plan) {
  const int32_t discarded = plan->sweeps / KEPT_PER_DISCARDED + 1, total = discarded + plan->sweeps;
  Draws *draws = new_draws(chain, plan->sweeps);
  hold_variances(chain);
  if (plan->period > 0) release_variances(chain, kernels);
  for (int32_t k = 0, scans = 0; k < total; k++) {
    /* Scans grow rarer, so that the proposals converge. */
    if ((int64_t)k * SCANS * SCANS >= (int64_t)scans * scans * total)
      scan_candidates(chain), scans++;
    if (k == discarded / 2) start_from_curves(chain);
    if (k == 3 * discarded / 4) chain->is_unplaced = false;
    sweep(chain, plan);
    if (plan->period > 0 && k % plan->period == 0) {
      if (chain->is_normal) move_noise(chain);
      sample_components(chain, COMPONENT_MOVES, k < discarded ? adapting_rate : 0);
    }
    if (k >= discarded)
      record_sweep(chain, draws,
                   (int64_t)draws->sweeps * SURVEYS >= (int64_t)draws->surveys * plan->sweeps);
    if ((k + 1) % (total / CHECKPOINTS + 1) != 0) continue;
    if (chain->covariance == NULL) refresh_latent(chain);
    if (plan->report != NULL) plan->report(plan->report_data, k + 1);
  }
  finish_draws(chain, draws);
  return draws;
}
