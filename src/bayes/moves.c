#include "moves.h"

#include <string.h>

#include "effects.h"
#include "latent.h"
#include "proposals.h"

/* The share of new effects that are proposed as a bend of a feature that acts. */
static const double bend_share = 0.08;

/* A move is first screened with rough curvatures, which needs no solve (Christen and Fox, 2005). It
 * passes if its log ratio is within `slack` of 0, and always with a small chance, whose log depends
 * on whether solves are cheap. */
static const double slack = 1.5, cheap_floor = -3, dear_floor = -4.5;

/* An effect that leaves less than this share of its prior variance cannot be weighed to rounding.
 */
static const double least_left = 1e-9;

typedef struct {
  Effect *old, *fresh; /* either may be NULL */
  Evidence without;    /* for the old one */
  double left;
  double log_prior; /* the ratio of the priors and proposals, apart from the effects' own odds */
} Move;

static bool is_bend(const Chain *chain, const Effect *effect) {
  return effect->candidate >= chain->bends->first && effect->candidate < chain->outliers->first;
}

/* The slopes and bends on a feature, among the effects that stay. */
typedef struct {
  int32_t slopes, bends;
} Counts;

static Counts counts_of(const Chain *chain, const Effect *skipped, int32_t feature) {
  Counts counts = {0};
  for (const Effect *effect = chain->effects.at;
       effect < chain->effects.at + chain->effects.present; effect++) {
    if (effect != skipped && effect->feature == feature)
      ++*(is_bend(chain, effect) ? &counts.bends : &counts.slopes);
  }
  return counts;
}

/* The log of an effect's share in the prior over its chance of being proposed, beside those that
 * stay. Only a feature with a slope may bend, so its first slope pays for the bends that it lacks.
 */
static double log_importance(const Chain *chain, const Effect *effect, const Effect *old) {
  const Counts counts =
      effect->feature < 0 ? (Counts){1, 0} : counts_of(chain, old, effect->feature);
  const int32_t staying = chain->effects.present - (old != NULL);
  if (is_bend(chain, effect)) {
    return counts.slopes == 0
               ? -INFINITY
               : -log(bend_share * (counts.slopes + counts.bends) / staying / SHAPES);
  }
  const double unbent = counts.slopes == 0 ? -SHAPES * log1p(chain->bends->total) : 0;
  return unbent - log((1 - bend_share) * candidate_chance(chain, effect->candidate));
}

static bool orphans_a_bend(const Chain *chain, const Move *move) {
  if (move->old == NULL || move->old->feature < 0) return false;
  const Counts counts = counts_of(chain, move->old, move->old->feature);
  const bool is_replaced = move->fresh != NULL && move->fresh->feature == move->old->feature &&
                           !is_bend(chain, move->fresh);
  return counts.bends > 0 && counts.slopes == 0 && !is_replaced;
}

static Effect *propose_effect(Chain *chain, const Effect *old) {
  int64_t candidate;
  if (draw_uniform(&chain->random) < bend_share) {
    const int32_t staying = chain->effects.present - (old != NULL);
    if (staying == 0 || chain->bends->total == 0) return NULL;
    const Effect *bent = &chain->effects.at[draw_index(&chain->random, staying)];
    if (old != NULL && bent >= old) bent++;
    if (bent->feature < 0) return NULL;
    candidate =
        chain->bends->first + (int64_t)bent->feature * SHAPES + draw_index(&chain->random, SHAPES);
  } else {
    candidate = draw_candidate(chain);
  }
  const bool is_local = candidate >= chain->design->shared && candidate < chain->design->candidates;
  if (chain->is_excluded[candidate] || (is_local && chain->is_unplaced)) return NULL;
  const Effect *present = present_effect(chain, candidate);
  if ((present != NULL && present != old) || pool_of(chain, candidate)->total == 0) return NULL;
  if (chain->effects.count + 1 < MOST_EFFECTS) return stage_effect(chain, candidate);
  chain->is_full = true;
  return NULL;
}

static bool propose_move(Chain *chain, Move *move) {
  const int32_t kind = draw_index(&chain->random, 3), present = chain->effects.present;
  if (kind > 0) {
    if (present == 0) return false;
    move->old = &chain->effects.at[draw_index(&chain->random, present)];
    move->without = own_evidence(chain, move->old, &move->left);
    if (move->left < least_left) return false;
  }
  if (kind < 2 && (move->fresh = propose_effect(chain, move->old)) == NULL) return false;
  if (orphans_a_bend(chain, move)) return false;
  move->log_prior = kind == 0 ? -log(present + 1) : kind == 2 ? log(present) : 0;
  if (move->fresh != NULL) move->log_prior += log_importance(chain, move->fresh, move->old);
  if (move->old != NULL) move->log_prior -= log_importance(chain, move->old, move->old);
  return move->log_prior > -INFINITY;
}

static double effect_odds(const Chain *chain, const Effect *effect, Evidence evidence,
                          double *shares) {
  if (effect == NULL) return 0;
  const double unit = effect_unit(chain, effect->candidate, chain->posterior->normal.component);
  return log_odds(pool_of(chain, effect->candidate), unit, evidence, shares);
}

static double rough_odds(const Chain *chain, const Effect *effect, double score) {
  double shares[MOST_SIZES];
  return effect == NULL
             ? 0
             : effect_odds(chain, effect,
                           (Evidence){score, rough_curvature(chain, effect->candidate)}, shares);
}

/* The log chance that a move passes the screen. A death needs no solve, and always does. */
static double log_passing(const Chain *chain, const Effect *fresh, double log_ratio) {
  const bool is_dear = chain->posterior->normal.form->is_slow_to_reweigh;
  return fresh == NULL ? 0 : fmax(fmin(log_ratio + slack, 0), is_dear ? dear_floor : cheap_floor);
}

/* The change in the log weight, with the draw's alpha carried through the move into the trial. */
static double weigh_move(Chain *chain, const Move *move, double overlap, Evidence evidence,
                         double variance) {
  double *alpha = memcpy(chain->trial.alpha, chain->latent.alpha, chain->width * sizeof *alpha);
  const Effect *old = move->old;
  if (old != NULL) {
    const double slope =
        sqrt(old->variance) * old->standard + old->variance * dot(chain, old->column, alpha);
    add_to(chain, alpha, slope / move->left, old->weighted);
  }
  if (move->fresh != NULL) {
    const double prior = sqrt(variance) * (move->fresh->standard = draw_normal(&chain->random));
    const double slope = (prior + variance * dot(chain, move->fresh->column, alpha)) /
                         (1 + variance * evidence.curvature);
    add_to(chain, alpha, -slope, move->fresh->weighted);
    if (old != NULL)
      add_to(chain, alpha, -slope * overlap * old->variance / move->left, old->weighted);
  }
  chain->trial.log_weight = weigh_alpha(chain, alpha, chain->trial.eta);
  return chain->trial.log_weight - chain->latent.log_weight;
}

static void try_move(Chain *chain) {
  Move move = {.left = 1};
  if (!propose_move(chain, &move)) return;
  Effect *old = move.old, *fresh = move.fresh;
  const double released = old == NULL ? 0 : old->variance;
  const double overlap =
      old == NULL || fresh == NULL ? 0 : dot(chain, fresh->column, old->weighted);
  Evidence evidence = {0};
  if (fresh != NULL)
    evidence.score =
        dot(chain, fresh->column, chain->effects.alpha) + released * move.without.score * overlap;
  const double rough = move.log_prior + rough_odds(chain, fresh, evidence.score) -
                       rough_odds(chain, old, move.without.score);
  const double forwards = log_passing(chain, fresh, rough);
  if (forwards < 0 && log(draw_uniform(&chain->random)) > forwards) return;

  double shares[MOST_SIZES], variance = 0;
  double ratio = move.log_prior + log_passing(chain, old, -rough) - forwards -
                 effect_odds(chain, old, move.without, shares);
  if (fresh != NULL) {
    const Pool *pool = pool_of(chain, fresh->candidate);
    weigh_staged(chain);
    evidence.curvature = fmax(dot(chain, fresh->column, fresh->weighted), 0) +
                         overlap * overlap * released / move.left;
    ratio += effect_odds(chain, fresh, evidence, shares);
    fresh->size = draw_weighted(&chain->random, shares, pool->sizes);
    variance = pool->variance[fresh->size] *
               effect_unit(chain, fresh->candidate, chain->posterior->normal.component);
    if (1 / (1 + variance * evidence.curvature) < least_left) return;
  }
  if (!chain->is_normal) ratio += weigh_move(chain, &move, overlap, evidence, variance);
  if (!(log(draw_uniform(&chain->random)) < ratio)) return;

  if (!chain->is_normal) accept_trial(chain);
  if (old != NULL && fresh != NULL)
    add_to(chain, fresh->weighted, overlap * released / move.left, old->weighted);
  if (old != NULL) remove_effect(chain, old);
  if (fresh != NULL) add_staged(chain, variance);
  correct_drift(chain);
}

void move_effects(Chain *chain, int32_t moves) {
  for (int32_t k = 0; k < moves; k++) try_move(chain);
}

void set_rate(Pool *pool, int32_t rate) {
  pool->rate = rate, pool->total = 0;
  for (int32_t c = 0; c < pool->sizes; c++) pool->total += pool->odds[rate * pool->sizes + c];
}

void move_rates(Chain *chain) {
  for (Pool *pool = chain->pools; pool <= chain->outliers; pool++) {
    if (pool->rates == 1 || pool->total == 0) continue;
    double counts[MOST_SIZES] = {0}, weights[MOST_RATES], top = -INFINITY;
    for (const Effect *effect = chain->effects.at;
         effect < chain->effects.at + chain->effects.present; effect++) {
      if (pool_of(chain, effect->candidate) == pool) counts[effect->size]++;
    }
    for (int32_t r = 0; r < pool->rates; r++) {
      set_rate(pool, r);
      weights[r] =
          log(pool->chance[r]) - (double)(pool->count - pool->excluded) * log1p(pool->total);
      for (int32_t c = 0; c < pool->sizes; c++) {
        if (counts[c] > 0) weights[r] += counts[c] * log(pool->odds[r * pool->sizes + c]);
      }
      top = fmax(top, weights[r]);
    }
    for (int32_t r = 0; r < pool->rates; r++) weights[r] = exp(weights[r] - top);
    set_rate(pool, draw_weighted(&chain->random, weights, pool->rates));
  }
}
