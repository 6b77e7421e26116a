#include "latent.h"

#include <string.h>

#include "covariance.h"
#include "effects.h"
#include "samples.h"

static const double full_turn = 6.283185307179586;

/* A slice that has shrunk this often holds only the present draw, to rounding. */
enum { MOST_SHRINKS = 40 };

Latent new_latent(const Chain *chain) {
  const Design *design = chain->design;
  return (Latent){new_vector(chain, design->term_count + 1),
                  HOST_NEW(design->host, double, fixed_term(design)->members),
                  new_vector(chain, 1),
                  new_vector(chain, 1),
                  new_vector(chain, 1),
                  0};
}

static void draw_term(Chain *chain, const Term *term, const Latent *latent) {
  const Design *design = chain->design;
  const int32_t k = (int32_t)(term - design->terms);
  double *values = latent->terms + k * chain->width, *coefficients = chain->posterior->normal.score;
  if (chain->posterior->normal.component[k] == 0) return;
  if (chain->covariance != NULL && term != fixed_term(design)) {
    draw_from_kernel(chain, k, values);
    return;
  }
  for (int64_t c = 0; c < term_size(term); c++) {
    coefficients[term->first + c] = sqrt(term->unit) * draw_normal(&chain->random);
    if (term == fixed_term(design)) latent->fixed[c] = coefficients[term->first + c];
  }
  add_columns(design, term, coefficients, memset(values, 0, chain->width * sizeof *values));
}

static void draw_prior(Chain *chain, const Latent *latent) {
  const Design *design = chain->design;
  for (int32_t k = 0; k < design->term_count; k++) draw_term(chain, &design->terms[k], latent);
  double *noise = latent->terms + design->term_count * chain->width;
  for (int32_t i = 0; i < design->samples; i++) {
    if (chain->posterior->normal.component[design->term_count] > 0)
      noise[i] = draw_normal(&chain->random);
    if (!chain->is_normal)
      latent->error[i] = sqrt(chain->posterior->samples.extra[i]) * draw_normal(&chain->random);
  }
  for (int32_t k = 0; k < chain->effects.present; k++)
    chain->effects.at[k].standard = draw_normal(&chain->random);
}

void latent_residual(const Chain *chain, const Latent *latent, const double *component,
                     double *residual) {
  const int32_t terms = chain->design->term_count;
  const double *noise = latent->terms + terms * chain->width;
  for (int32_t i = 0; i < chain->design->samples; i++) {
    residual[i] = chain->target[i] - latent->error[i];
    if (component[terms] > 0)
      residual[i] -= sqrt(plain_noise(chain->posterior, component, i)) * noise[i];
  }
  for (int32_t k = 0; k < terms; k++)
    add_to(chain, residual, -sqrt(component[k]), latent->terms + k * chain->width);
  for (int32_t k = 0; k < chain->effects.present; k++) {
    const Effect *effect = &chain->effects.at[k];
    add_to(chain, residual, -sqrt(effect->variance) * effect->standard, effect->column);
  }
}

/* The partial likelihood ignores each stratum's level, so the sites must too. Their share of that
 * level stays in the posterior, where it only pins the stratum's free intercept. */
static void site_residuals(const Chain *chain, const double *eta, double *residuals) {
  const int32_t n = chain->design->samples, *stratum = chain->posterior->outcome.stratum;
  const double *variance = chain->posterior->samples.extra;
  for (int32_t i = 0; i < n; i++) residuals[i] = chain->target[i] - eta[i];
  if (stratum == NULL) return;
  double *sums = memset(chain->posterior->samples.scratch, 0, 2LL * n * sizeof *sums),
         *weights = sums + n;
  for (int32_t i = 0; i < n; i++)
    sums[stratum[i]] += residuals[i] / variance[i], weights[stratum[i]] += 1 / variance[i];
  for (int32_t i = 0; i < n; i++) residuals[i] -= sums[stratum[i]] / weights[stratum[i]];
}

static void update_risks(const Outcome *outcome, const double *eta) {
  for (int32_t i = 0; i < outcome->cox->samples; i++)
    outcome->cox->eta[i] = eta[i] + outcome->offset[i];
  cox_update(outcome->cox);
}

static double log_weight(const Chain *chain, const double *eta) {
  const Outcome *outcome = &chain->posterior->outcome;
  double *residuals = chain->scratch[0], sum = 0;
  site_residuals(chain, eta, residuals);
  for (int32_t i = 0; i < chain->design->samples; i++) {
    sum += residuals[i] * residuals[i] / chain->posterior->samples.extra[i] / 2;
    if (outcome->cox == NULL)
      sum -=
          outcome->family->value(outcome->y[i], outcome->weights[i], eta[i] + outcome->offset[i]);
  }
  if (outcome->cox == NULL) return sum;
  update_risks(outcome, eta);
  return sum - cox_value(outcome->cox);
}

double weigh_alpha(const Chain *chain, const double *alpha, double *eta) {
  for (int32_t i = 0; i < chain->design->samples; i++) {
    eta[i] =
        chain->target[i] - chain->latent.error[i] - chain->posterior->samples.extra[i] * alpha[i];
  }
  return log_weight(chain, eta);
}

void accept_trial(Chain *chain) {
  const Latent before = chain->latent;
  chain->latent.alpha = chain->trial.alpha, chain->trial.alpha = before.alpha;
  chain->latent.eta = chain->trial.eta, chain->trial.eta = before.eta;
  chain->latent.log_weight = chain->trial.log_weight;
}

static void find_alpha(Chain *chain, const Latent *latent) {
  latent_residual(chain, latent, chain->posterior->normal.component, chain->scratch[1]);
  apply_precision(chain, chain->scratch[1], latent->alpha);
}

void refresh_latent(Chain *chain) {
  if (chain->is_normal) return;
  find_alpha(chain, &chain->latent);
  chain->latent.log_weight = weigh_alpha(chain, chain->latent.alpha, chain->latent.eta);
}

void redraw_latent(Chain *chain) {
  draw_prior(chain, &chain->latent);
  find_alpha(chain, &chain->latent);
}

/* The angle from the present draw towards the trial, which leaves the new eta and weight in place.
 */
static double slice_angle(Chain *chain) {
  Latent *latent = &chain->latent;
  const Latent *fresh = &chain->trial;
  const double *variance = chain->posterior->samples.extra, *alpha = chain->effects.alpha;
  const double level = latent->log_weight + log(draw_uniform(&chain->random));
  double angle = full_turn * draw_uniform(&chain->random), low = angle - full_turn, high = angle;
  for (int32_t shrinks = 0; shrinks < MOST_SHRINKS; shrinks++) {
    const double along = cos(angle), across = sin(angle);
    for (int32_t i = 0; i < chain->design->samples; i++) {
      const double mean = chain->target[i] - variance[i] * alpha[i];
      const double away = variance[i] * (alpha[i] - fresh->alpha[i]) - fresh->error[i];
      fresh->eta[i] = mean + along * (latent->eta[i] - mean) + across * away;
    }
    const double weight = log_weight(chain, fresh->eta);
    if (weight > level) {
      memcpy(latent->eta, fresh->eta, chain->width * sizeof(double));
      latent->log_weight = weight;
      return angle;
    }
    *(angle < 0 ? &low : &high) = angle;
    angle = low + (high - low) * draw_uniform(&chain->random);
  }
  return 0;
}

void move_latent(Chain *chain) {
  const Latent *latent = &chain->latent, *fresh = &chain->trial;
  Effect *effects = chain->effects.at;
  const int32_t present = chain->effects.present;
  double before[MOST_EFFECTS];
  for (int32_t k = 0; k < present; k++) before[k] = effects[k].standard;
  draw_prior(chain, fresh);
  find_alpha(chain, fresh);
  const double angle = slice_angle(chain), along = cos(angle), across = sin(angle);
  for (int32_t k = 0; k < present; k++)
    effects[k].standard = along * before[k] + across * effects[k].standard;
  for (int32_t m = 0; m < fixed_term(chain->design)->members; m++) {
    latent->fixed[m] = along * latent->fixed[m] + across * fresh->fixed[m];
  }
  chain->dense->combine(latent->terms, along, fresh->terms, across,
                        (chain->design->term_count + 1) * chain->width);
  chain->dense->combine(latent->error, along, fresh->error, across, chain->width);
  chain->dense->combine(latent->alpha, along, fresh->alpha, across, chain->width);
  add_to(chain, latent->alpha, 1 - along - across, chain->effects.alpha);
}

/* Stein's identity: a normal coefficient's posterior mean is its variance times its mean score. */
void unbiased_target(const Chain *chain, double *target) {
  const Outcome *outcome = &chain->posterior->outcome;
  const double *eta = chain->latent.eta;
  site_residuals(chain, eta, target);
  if (outcome->cox != NULL) update_risks(outcome, eta);
  for (int32_t i = 0; i < chain->design->samples; i++) {
    const double score = outcome->cox != NULL
                             ? cox_alpha(outcome->cox, i)
                             : outcome->family->alpha(outcome->y[i], outcome->weights[i],
                                                      eta[i] + outcome->offset[i]);
    target[i] = chain->target[i] + chain->posterior->samples.extra[i] * score - target[i];
  }
}
