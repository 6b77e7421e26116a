#include "variances.h"

#include <string.h>

#include "covariance.h"
#include "effects.h"
#include "latent.h"
#include "mode.h"
#include "proposals.h"
#include "samples.h"

/* A random walk in one dimension mixes best if this share is accepted, with steps of this many
 * standard deviations (Roberts and Rosenthal, 2001). */
static const double best_acceptance = 0.44, best_step = 2.4;

static double log_prior(const Chain *chain, const double *component) {
  double sum = 0;
  for (int32_t k = 0; k <= chain->design->term_count; k++) {
    const Prior prior = component_prior(chain->posterior, k);
    if (prior.spread == 0) continue;
    if (!(component[k] >= least_of(&chain->posterior->normal, k) && component[k] <= most_component))
      return -INFINITY;
    const double away = (log(component[k]) - prior.centre) / prior.spread;
    sum -= away * away / 2;
  }
  return sum;
}

/* The log posterior of some components, with their factor left as the spare one. */
static double log_posterior(Chain *chain, const double *component) {
  const double prior = log_prior(chain, component);
  const Factor *factor = isinf(prior) ? NULL : try_factor(chain, component);
  if (factor == NULL) return -INFINITY;
  Latent *trial = &chain->trial;
  apply_factor(chain, factor, chain->target, trial->alpha);
  const double value =
      prior - (factor_log_determinant(factor) + dot(chain, chain->target, trial->alpha)) / 2;
  if (chain->is_normal) return value;
  latent_residual(chain, &chain->latent, component, chain->scratch[1]);
  apply_factor(chain, factor, chain->scratch[1], trial->alpha);
  return value + (trial->log_weight = weigh_alpha(chain, trial->alpha, trial->eta));
}

/* The data know the sum of two like variances far better than their ratio. So half of the steps
 * move a log ratio and keep that sum, which has the Jacobian 1 in the log components. */
static void propose_components(Chain *chain, int32_t k, int32_t other, double *component) {
  const double *worth = chain->proposals.as_noise;
  const double factor = exp(chain->step[k] * draw_normal(&chain->random));
  const double own = worth[k] * component[k], sum = own + worth[other] * component[other];
  component[k] *= factor;
  if (other == k || sum == 0 || draw_uniform(&chain->random) < 0.5) return;
  const double shrinking = sum / (sum + own * (factor - 1));
  component[k] *= shrinking, component[other] *= shrinking;
}

void sample_components(Chain *chain, int32_t moves, double adapting) {
  const int32_t count = chain->design->term_count + 1;
  double *component = chain->posterior->normal.component, *trial = chain->proposed,
         *is_free = chain->is_free;
  double free_count = 0;
  for (int32_t k = 0; k < count; k++)
    free_count += is_free[k] = component_prior(chain->posterior, k).spread > 0;
  hold_effects(chain);
  double value = log_posterior(chain, component);
  require_factor(!isinf(value));
  accept_factor(chain), accept_trial(chain);
  for (int32_t m = 0; m < moves && free_count > 0; m++) {
    const int32_t k = draw_weighted(&chain->random, is_free, count);
    const bool with_noise = is_free[count - 1] > 0 && draw_uniform(&chain->random) < 0.5;
    const int32_t other = with_noise ? count - 1 : draw_weighted(&chain->random, is_free, count);
    propose_components(chain, k, other, memcpy(trial, component, count * sizeof *trial));
    const double proposed = log_posterior(chain, trial);
    const bool is_accepted = log(draw_uniform(&chain->random)) < proposed - value;
    chain->step[k] *= exp(adapting * (is_accepted - best_acceptance));
    if (!is_accepted) continue;
    memcpy(component, trial, count * sizeof *trial);
    value = proposed;
    accept_factor(chain), accept_trial(chain);
  }
  for (Effect *effect = chain->effects.at; effect < chain->effects.at + chain->effects.present;
       effect++) {
    effect->base = effect->variance = pool_of(chain, effect->candidate)->variance[effect->size] *
                                      effect_unit(chain, effect->candidate, component);
  }
  refresh_effects(chain);
  update_widening(chain);
}

/* Moves a variance, given `count` normal values whose squares over it sum to `squares`. Returns the
 * factor by which it moved. */
static double move_scale(Random *random, double *variance, Prior prior, Interval range,
                         double count, double squares) {
  const double precision = 1 / (prior.spread * prior.spread), away = log(*variance) - prior.centre;
  const double step = best_step / sqrt(count / 2 + precision);
  double change = 0, value = -(squares + precision * away * away) / 2;
  for (int32_t tries = 0; tries < 4; tries++) {
    const double tried = change + step * draw_normal(random), moved = *variance * exp(tried);
    const double proposed =
        -(count * tried + squares * exp(-tried) + precision * (away + tried) * (away + tried)) / 2;
    if (log(draw_uniform(random)) < proposed - value && moved >= range.low && moved <= range.high)
      change = tried, value = proposed;
  }
  *variance *= exp(change);
  return exp(change);
}

static void move_levels(Chain *chain, int64_t factor, double *squares) {
  const Design *design = chain->design;
  const Samples *samples = &chain->posterior->samples;
  const int32_t first = design->level_starts[factor], end = design->level_starts[factor + 1];
  const int32_t *level_of = design->level_of + factor * design->samples;
  double *sums = chain->posterior->normal.level_fit, *counts = chain->posterior->normal.level_trace,
         *scale = chain->posterior->normal.level_scale;
  for (int32_t l = first; l < end; l++) sums[l] = counts[l] = 0;
  for (int32_t i = 0; i < design->samples; i++)
    sums[level_of[i]] += squares[i], counts[level_of[i]]++;
  for (int32_t k = 0; k < design->term_count; k++) {
    if (design->terms[k].level != first) continue;
    double *standards = chain->scratch[0];
    find_standards(chain, k, chain->latent.alpha, standards);
    for (int32_t i = 0; i < design->samples; i++)
      sums[level_of[i]] += standards[i] * standards[i], counts[level_of[i]]++;
  }
  double logs = spread_weight * usual_spread * usual_spread, chi_square = 0;
  for (int32_t l = first; l < end; l++) {
    sums[l] = move_scale(&chain->random, &scale[l], (Prior){0, samples->spread[factor]},
                         (Interval){1 / most_scale, most_scale}, counts[l], sums[l]);
    logs += log(scale[l]) * log(scale[l]);
  }
  for (int32_t i = 0; i < design->samples; i++) squares[i] /= sums[level_of[i]];
  for (int32_t k = 0; k < end - first + (int32_t)spread_weight; k++)
    chi_square += pow(draw_normal(&chain->random), 2);
  samples->spread[factor] = sqrt(logs / chi_square);
}

void move_noise(Chain *chain) {
  const Design *design = chain->design;
  double *component = chain->posterior->normal.component, *squares = chain->scratch[2], sum = 0;
  redraw_latent(chain);
  const double *standard = chain->latent.terms + design->term_count * chain->width,
               *alpha = chain->latent.alpha;
  for (int32_t i = 0; i < design->samples; i++) {
    squares[i] = standard[i] + sqrt(plain_noise(chain->posterior, component, i)) * alpha[i];
  }
  /* An outlier's noise is the sum of the usual one and its effect. */
  for (const Effect *effect = chain->effects.at;
       effect < chain->effects.at + chain->effects.present; effect++) {
    const int64_t i = effect->candidate - chain->outliers->first;
    if (i < 0) continue;
    const double size = chain->outliers->variance[effect->size];
    squares[i] =
        (squares[i] + sqrt(size) * (effect->standard + sqrt(effect->variance) * alpha[i])) /
        sqrt(1 + size);
  }
  for (int32_t i = 0; i < design->samples; i++) squares[i] *= squares[i];
  for (int32_t f = 0; f < design->factors; f++) move_levels(chain, f, squares);
  for (int32_t i = 0; i < design->samples; i++) sum += squares[i];
  move_scale(&chain->random, &component[design->term_count], chain->posterior->outcome.noise,
             (Interval){least_noise, most_component}, design->samples, sum);
}
