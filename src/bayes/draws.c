#include "draws.h"

#include <string.h>

#include "covariance.h"
#include "effects.h"
#include "latent.h"
#include "proposals.h"

Draws *new_draws(const Chain *chain, int32_t sweeps) {
  const Design *design = chain->design;
  Host *host = design->host;
  Draws *draws = HOST_NEW(host, Draws, 1);
  draws->variances =
      HOST_NEW(host, double, sweeps *(design->term_count + 1LL + level_count(design)));
  draws->fixed = HOST_NEW(host, Slope, (int64_t)sweeps * fixed_term(design)->members);
  draws->means = HOST_NEW(host, double, design->coefficients);
  draws->spread = HOST_NEW(host, double, design->candidates);
  draws->left = HOST_NEW(host, double, design->candidates);
  draws->centre = HOST_NEW(host, double, design->candidates);
  draws->prior = HOST_NEW(host, double, design->candidates);
  draws->alpha_sums = new_vector(chain, design->term_count), draws->alpha = new_vector(chain, 1);
  return draws;
}

static EffectDraw *next_draw(Host *host, Draws *draws) {
  if (draws->count == draws->room) {
    EffectDraw *effects = HOST_NEW(host, EffectDraw, draws->room = 2 * draws->room + 1024);
    if (draws->count > 0) memcpy(effects, draws->effects, draws->count * sizeof *effects);
    host_free(host, draws->effects);
    draws->effects = effects;
  }
  return &draws->effects[draws->count++];
}

static double background_variance(const Chain *chain, int64_t candidate) {
  const Term *term = term_of(chain->design, candidate);
  return member_variance(&chain->posterior->normal, term, (candidate - term->first) / term->width);
}

/* Adds a local effect's shared slope to its whole one. */
static void add_shared(Chain *chain, const Effect *effect, double prior, const double *alpha,
                       EffectDraw *draw) {
  const int64_t candidate = chain->shared_place[effect->feature];
  const Effect *shared = present_effect(chain, candidate);
  const double variance =
      background_variance(chain, candidate) + (shared == NULL ? 0 : shared->variance);
  if (shared == NULL) {
    shared = stage_effect(chain, candidate);
    weigh_staged(chain);
  }
  const double explained = variance * dot(chain, shared->column, shared->weighted) +
                           2 * prior * dot(chain, shared->column, effect->weighted);
  draw->whole_mean += variance * dot(chain, shared->column, alpha);
  draw->whole_variance = fmax(draw->whole_variance + variance * (1 - explained), 0);
}

static void record_effect(Chain *chain, Draws *draws, const Effect *effect) {
  const Design *design = chain->design;
  const bool is_slope = effect->candidate < design->candidates;
  const double dense = is_slope ? background_variance(chain, effect->candidate) : 0;
  const double prior = effect->variance + dense, score = dot(chain, effect->column, draws->alpha);
  Slope own = {prior * score,
               fmax(prior * (1 - prior * dot(chain, effect->column, effect->weighted)), 0),
               prior * score};
  if (!chain->is_normal) {
    own.value = sqrt(effect->variance) * effect->standard +
                prior * dot(chain, effect->column, chain->latent.alpha);
  }
  EffectDraw *draw = next_draw(design->host, draws);
  *draw = (EffectDraw){
      draws->sweeps, (double)effect->candidate, effect->size, effect->variance, own, own.mean,
      own.variance};
  if (!is_slope) return;
  draws->means[effect->candidate] += effect->variance * score;
  if (effect->candidate >= design->shared) add_shared(chain, effect, prior, draws->alpha, draw);
}

static void record_fixed(Chain *chain, const Draws *draws, const double *target) {
  const Normal *normal = &chain->posterior->normal;
  const int32_t count = fixed_term(chain->design)->members;
  Slope *fixed = draws->fixed + (int64_t)draws->sweeps * count;
  if (chain->covariance != NULL) find_fixed_variances(chain);
  solve_fixed(chain, target, draws->alpha);
  for (int32_t m = 0; m < count; m++)
    fixed[m] = (Slope){normal->fixed_mean[m], normal->fixed_variance[m], normal->fixed_mean[m]};
  if (chain->is_normal) return;
  latent_residual(chain, &chain->latent, normal->component, chain->scratch[2]);
  solve_fixed(chain, chain->scratch[2], chain->latent.alpha);
  for (int32_t m = 0; m < count; m++)
    fixed[m].value = chain->latent.fixed[m] + normal->fixed_mean[m];
}

/* The data leave nearly all of a background's prior variance, so rough curvatures serve. */
static void survey(const Chain *chain, Draws *draws) {
  const Normal *normal = &chain->posterior->normal;
  const Proposals *proposals = &chain->proposals;
  for (int32_t k = 0; chain->design->terms[k].is_open; k++) {
    const Term *term = &chain->design->terms[k];
    column_products(chain->design, term, draws->alpha, normal->score);
    for (int64_t c = term->first; c < term->first + term_size(term); c++) {
      const double variance = member_variance(normal, term, (c - term->first) / term->width);
      const double mean = variance * normal->score[c];
      draws->prior[c] += variance;
      draws->left[c] += variance / (1 + variance * proposals->cavity[c] / proposals->widening);
      draws->centre[c] += mean, draws->spread[c] += mean * mean;
    }
  }
  draws->surveys++;
}

void record_sweep(Chain *chain, Draws *draws, bool surveys) {
  const Design *design = chain->design;
  const Normal *normal = &chain->posterior->normal;
  const int64_t components = design->term_count + 1, levels = level_count(design);
  const double *target = chain->target;
  if (chain->is_normal) {
    memcpy(draws->alpha, chain->effects.alpha, chain->width * sizeof(double));
  } else {
    unbiased_target(chain, chain->scratch[2]);
    apply_precision(chain, target = chain->scratch[2], draws->alpha);
  }
  record_fixed(chain, draws, target);
  double *variances = draws->variances + draws->sweeps * (components + levels);
  memcpy(variances, normal->component, components * sizeof *variances);
  memcpy(variances + components, normal->level_scale, levels * sizeof *variances);
  for (int32_t k = 0; k < design->term_count; k++) {
    const Term *term = &design->terms[k];
    double *sum = draws->alpha_sums + k * chain->width;
    for (int32_t i = 0; i < design->samples; i++) {
      sum[i] += normal->component[k] * term->unit * sample_scale(normal, term, i) * draws->alpha[i];
    }
  }
  for (int32_t k = 0; k < chain->effects.present; k++)
    record_effect(chain, draws, &chain->effects.at[k]);
  if (surveys) survey(chain, draws);
  draws->sweeps++;
}

void finish_draws(const Chain *chain, const Draws *draws) {
  const Design *design = chain->design;
  double *scores = chain->posterior->normal.score;
  for (int32_t k = 0; k + 1 < design->term_count; k++) {
    const Term *term = &design->terms[k];
    column_products(design, term, draws->alpha_sums + k * chain->width, scores);
    for (int64_t c = term->first; c < term->first + term_size(term); c++) {
      draws->means[c] = (draws->means[c] + scores[c]) / draws->sweeps;
      if (!term->is_open) continue;
      const double centre = draws->centre[c] / draws->surveys;
      draws->spread[c] =
          fmax((draws->spread[c] + draws->left[c]) / draws->surveys - centre * centre, 0);
      draws->left[c] /= draws->prior[c] + 1e-300;
    }
  }
  const Term *fixed = fixed_term(design);
  for (int64_t k = 0; k < (int64_t)draws->sweeps * fixed->members; k++) {
    draws->means[fixed->first + k % fixed->members] += draws->fixed[k].mean / draws->sweeps;
  }
}
