#include "samples.h"

#include <string.h>

/* A site this wide says nothing. */
static const double widest_site = 1e6;

/* Where reweighing is slow, it waits until some sample's log variance, or their root mean square,
 * would move this far. */
static const double worst_drift = 0.5, mean_drift = 0.05;

/* Gauss and Hermite's rule for a standard normal. */
enum { NODES = 7 };
static const double nodes[NODES] = {0,
                                    1.1544053947399682,
                                    -1.1544053947399682,
                                    2.3667594107345415,
                                    -2.3667594107345415,
                                    3.7504397177257425,
                                    -3.7504397177257425};
static const double node_weights[NODES] = {
    0.45714285714285714,  0.24012317860501264,    0.24012317860501264,   0.030757123967586491,
    0.030757123967586491, 0.00054826885597221754, 0.00054826885597221754};

double plain_noise(const Posterior *posterior, const double *component, int64_t i) {
  const Design *design = posterior->normal.design;
  double noise = component[design->term_count];
  for (int64_t f = 0; f < design->factors; f++)
    noise *= posterior->normal.level_scale[design->level_of[f * design->samples + i]];
  return posterior->outcome.family == NULL ? noise / posterior->outcome.weights[i] : noise;
}

void set_variances(Posterior *posterior) {
  const Normal *normal = &posterior->normal;
  const bool additive = posterior->outcome.family == NULL;
  for (int32_t i = 0; i < normal->design->samples; i++) {
    const double extra = posterior->samples.extra[i];
    normal->noise[i] =
        plain_noise(posterior, posterior->normal.component, i) * (additive ? extra : 1);
    normal->variance[i] = normal->noise[i] + (additive ? 0 : extra);
  }
}

static void update_hazard(const Posterior *posterior) {
  const Cox *cox = posterior->outcome.cox;
  cox_update(cox);
  for (int32_t i = 0; i < cox->samples; i++)
    posterior->samples.log_hazard[i] = cox_log_hazard(cox, i);
}

void start_samples(Posterior *posterior) {
  const Design *design = posterior->normal.design;
  const Outcome *outcome = &posterior->outcome;
  Samples *samples = &posterior->samples;
  const Cox *cox = outcome->cox;
  samples->damping = 1, samples->last_change = INFINITY;
  for (int32_t f = 0; f < design->factors; f++) samples->spread[f] = usual_spread;
  for (int32_t l = 0; l < level_count(design); l++) posterior->normal.level_scale[l] = 1;
  for (int32_t i = 0; cox != NULL && i < design->samples; i++)
    cox->eta[i] = outcome->offset[i] + outcome->start[i];
  if (cox != NULL) update_hazard(posterior);
  for (int32_t i = 0; i < design->samples; i++) {
    samples->target[i] = outcome->y[i] - outcome->offset[i], samples->extra[i] = 1;
    if (outcome->family == NULL) continue;
    const double eta = outcome->start[i] + outcome->offset[i] + samples->log_hazard[i];
    const double alpha = outcome->family->alpha(outcome->y[i], outcome->weights[i], eta);
    const double curvature = outcome->family->curvature(outcome->y[i], outcome->weights[i], alpha);
    samples->extra[i] = 1 / (curvature + 1 / widest_site);
    samples->target[i] = outcome->start[i] + alpha * samples->extra[i];
  }
}

/* The cavity times the sample's true likelihood. */
typedef struct {
  double log_mass, score, extra;
  double log_risk; /* the log of its mean of exp(eta) */
} Tilted;

/* The site's variance gives the posterior mean that the mixture gives. */
static Tilted tilt_noise(const Posterior *posterior, int32_t i) {
  const Samples *samples = &posterior->samples;
  const Outcome *outcome = &posterior->outcome;
  const double *noise_variances = outcome->noise_variances;
  const double residual = samples->target[i] - samples->cavity_mean[i];
  const double noise = plain_noise(posterior, posterior->normal.component, i),
               cavity = samples->cavity_variance[i];
  const double widest =
      -residual * residual / (cavity + noise * noise_variances[outcome->noises - 1]) / 2;
  double mass = 1e-300, precision = 0, own = 0;
  for (int32_t c = 0; c < outcome->noises; c++) {
    const double variance = cavity + noise * noise_variances[c];
    const double share = outcome->noise_shares[c] *
                         exp(-residual * residual / variance / 2 - widest) / sqrt(variance);
    mass += share, precision += share / variance, own += share * noise_variances[c] / variance;
  }
  return (Tilted){log(mass) + widest, residual * precision / mass, own / precision, 0};
}

static Tilted tilt_likelihood(const Posterior *posterior, int32_t i) {
  const Outcome *outcome = &posterior->outcome;
  const Samples *samples = &posterior->samples;
  const Family *family = outcome->family;
  const double y = outcome->y[i], weight = outcome->weights[i];
  if (isinf(samples->log_hazard[i])) return (Tilted){0, 0, widest_site, samples->cavity_mean[i]};
  const double shift = outcome->offset[i] + samples->log_hazard[i],
               centre = samples->cavity_mean[i] + shift;
  const double cavity = samples->cavity_variance[i] + posterior->normal.noise[i] + 1e-12;
  const double at_mode = family->prox(y, weight, centre, cavity, posterior->normal.alpha[i]);
  const double mode = centre + cavity * at_mode,
               stiffness = cavity * family->curvature(y, weight, at_mode);
  const double width = sqrt(cavity / (1 + stiffness));
  const double peak = -family->value(y, weight, mode) - cavity * at_mode * at_mode / 2;
  double mass = 0, first = 0, second = 0, alphas = 0, curvature = 0, risk = 0;
  for (int32_t k = 0; k < NODES; k++) {
    const double step = width * nodes[k], eta = mode + step, alpha = family->alpha(y, weight, eta);
    const double away = eta - centre;
    const double share = node_weights[k] * exp((nodes[k] * nodes[k] - away * away / cavity) / 2 -
                                               family->value(y, weight, eta) - peak);
    if (!(share > 0)) continue;
    mass += share, first += share * step, second += share * step * step, risk += share * exp(step);
    alphas += share * alpha;
    curvature +=
        share * (family->curvature(y, weight, alpha) - (alpha - at_mode) * (alpha - at_mode));
  }
  Tilted tilted = {peak + log(mass / sqrt(1 + stiffness)),
                   .log_risk = mode - shift + log(risk / mass)};
  /* Each form is free of cancellation where it is used. */
  double precision;
  if (stiffness > 0.01) {
    tilted.score = at_mode + first / mass / cavity;
    precision = mass / (second - first * first / mass) - 1 / cavity;
  } else {
    tilted.score = alphas / mass;
    curvature = curvature / mass + (tilted.score - at_mode) * (tilted.score - at_mode);
    precision = curvature / (1 - cavity * curvature);
  }
  tilted.extra = 1 / (fmax(precision, 0) + 1 / widest_site);
  return tilted;
}

/* The mode by quasi-likelihood, in which noise only lowers a sample's weight. */
static Tilted tilt_mode(const Posterior *posterior, int32_t i) {
  const Outcome *outcome = &posterior->outcome;
  const Family *family = outcome->family;
  const double y = outcome->y[i], weight = outcome->weights[i],
               cavity = posterior->samples.cavity_variance[i];
  const double shift = outcome->offset[i] + posterior->samples.log_hazard[i],
               centre = posterior->samples.cavity_mean[i] + shift;
  if (isinf(shift)) return (Tilted){0, 0, widest_site, posterior->samples.cavity_mean[i]};
  double near = centre, far = centre + cavity * family->prox(y, weight, centre, cavity,
                                                             posterior->normal.alpha[i]);
  Tilted tilted = {0};
  for (int32_t halvings = 0; halvings < 20; halvings++) {
    const double eta = (near + far) / 2, alpha = family->alpha(y, weight, eta);
    const double curvature = family->curvature(y, weight, alpha);
    tilted.score = alpha / (1 + posterior->normal.noise[i] * curvature);
    tilted.extra = 1 / (curvature + 1 / widest_site), tilted.log_risk = eta - shift;
    *(fabs(eta - centre) < cavity * fabs(tilted.score) ? &near : &far) = eta;
  }
  return tilted;
}

static Tilted tilt(const Posterior *posterior, int32_t i) {
  const bool is_additive = posterior->outcome.family == NULL;
  if (posterior->matches_moments) return (is_additive ? tilt_noise : tilt_likelihood)(posterior, i);
  return is_additive ? (Tilted){.extra = 1} : tilt_mode(posterior, i);
}

/* Moves the baseline hazard to Breslow's at the posterior risks. Returns what the partial
 * likelihood has beyond the Poisson likelihood that stands in for it. */
static double weigh_hazard(const Posterior *posterior) {
  const Outcome *outcome = &posterior->outcome;
  const Cox *cox = outcome->cox;
  for (int32_t i = 0; i < cox->samples; i++)
    cox->eta[i] = outcome->offset[i] + tilt(posterior, i).log_risk;
  update_hazard(posterior);
  double sum = -cox_value(cox);
  for (int32_t i = 0; i < cox->samples; i++) {
    sum += outcome->family->value(outcome->y[i], outcome->weights[i],
                                  cox->eta[i] + posterior->samples.log_hazard[i]);
  }
  return sum;
}

void weigh_samples(Posterior *posterior) {
  const Normal *normal = &posterior->normal;
  const Samples *samples = &posterior->samples;
  const int32_t n = normal->design->samples;
  for (int32_t i = 0; i < n; i++) {
    normal->precision[i] = fmax(normal->precision[i], 1e-12 / normal->variance[i]);
    samples->cavity_mean[i] = samples->target[i] - normal->alpha[i] / normal->precision[i];
    samples->cavity_variance[i] = fmax(1 / normal->precision[i] - normal->variance[i], 0);
  }
  if (posterior->outcome.cox != NULL) posterior->evidence += weigh_hazard(posterior);
  for (int32_t i = 0; i < n; i++) {
    const Tilted tilted = tilt(posterior, i);
    const double precision = normal->precision[i], alpha = normal->alpha[i];
    posterior->evidence += tilted.log_mass + (alpha * alpha / precision - log(precision)) / 2;
    samples->score[i] = tilted.score, samples->wanted[i] = tilted.extra;
  }
}

/* One Newton step on the log of a variance that some samples share. Returns its curvature. */
static double step_alone(Posterior *posterior, double *variance, Prior prior, double fit,
                         double trace, double count) {
  const double precision = 1 / (prior.spread * prior.spread), value = log(*variance);
  const double slope = (fit - trace) / 2 - (value - prior.centre) * precision;
  const double curvature = fmax(fit, trace) * trace / count / 2 +
                           fmax(trace - fit, 0) * (1 - trace / count) / 2 + precision;
  posterior->evidence += occam_factor(prior, value, curvature);
  *variance *= exp(fmax(fmin(slope / curvature, 1.5), -1.5));
  return curvature;
}

static void move_levels(Posterior *posterior, int64_t factor) {
  const Normal *normal = &posterior->normal;
  const Design *design = normal->design;
  const Samples *samples = &posterior->samples;
  const int32_t first = design->level_starts[factor], end = design->level_starts[factor + 1];
  double *count = memset(samples->scratch, 0, level_count(design) * sizeof *count);
  for (int32_t i = 0; i < design->samples; i++) {
    const int32_t level = design->level_of[factor * design->samples + i];
    normal->level_fit[level] += normal->noise[i] * normal->alpha[i] * normal->alpha[i];
    normal->level_trace[level] += normal->noise[i] * normal->precision[i];
    count[level]++;
  }
  const Prior prior = {0, samples->spread[factor]};
  const double guess = usual_spread * usual_spread, variance = prior.spread * prior.spread;
  double squares = spread_weight * guess, known = spread_weight, mean = 0;
  for (int32_t level = first; level < end; level++) {
    const double fit = normal->level_fit[level], trace = normal->level_trace[level];
    known += 1 - 1 / (variance * step_alone(posterior, &normal->level_scale[level], prior, fit,
                                            trace, fmax(count[level], trace)));
    mean += log(normal->level_scale[level]) / (end - first);
  }
  for (int32_t level = first; level < end; level++) {
    normal->level_scale[level] =
        fmin(fmax(normal->level_scale[level] / exp(mean), 1 / most_scale), most_scale);
    squares += log(normal->level_scale[level]) * log(normal->level_scale[level]);
  }
  posterior->evidence -= spread_weight * (log(variance) + guess / variance) / 2;
  samples->spread[factor] = sqrt(squares / known);
}

/* The components inside B, which the form over the columns can only multiply by a common factor. */
static void move_inner_components(Posterior *posterior) {
  Normal *normal = &posterior->normal;
  const Design *design = normal->design;
  const int32_t k = design->absorbed, noise = design->term_count;
  if (k >= 0 && component_prior(posterior, k).spread > 0) {
    step_alone(posterior, &normal->component[k], component_prior(posterior, k), normal->fit[k],
               normal->trace[k], design->terms[k].members);
  }
  if (posterior->outcome.family == NULL || posterior->outcome.noise.spread == 0) return;
  double fit = 0, trace = 0, squares = 0;
  for (int32_t i = 0; i < design->samples; i++) {
    const double share = normal->noise[i] * normal->precision[i];
    fit += normal->noise[i] * normal->alpha[i] * normal->alpha[i], trace += share,
        squares += share * share;
  }
  step_alone(posterior, &normal->component[noise], posterior->outcome.noise, fit, trace,
             trace * trace / squares);
}

/* Everything that D and the absorbed term depend on, in or out of `before`. */
static void copy_inner(const Posterior *posterior, bool back) {
  const Normal *normal = &posterior->normal;
  const Design *design = normal->design;
  double *arrays[] = {normal->variance, posterior->samples.extra, normal->level_scale,
                      posterior->samples.spread, normal->component};
  const int32_t lengths[] = {design->samples, design->samples, level_count(design), design->factors,
                             design->term_count + 1};
  double *kept = posterior->samples.before;
  for (size_t k = 0; k < sizeof arrays / sizeof *arrays; kept += lengths[k++]) {
    memcpy(back ? arrays[k] : kept, back ? kept : arrays[k], lengths[k] * sizeof *kept);
  }
}

static bool has_drifted(const Posterior *posterior, double absorbed_before) {
  const Normal *normal = &posterior->normal;
  const Design *design = normal->design;
  double worst = 0, squares = 0;
  for (int32_t i = 0; i < design->samples; i++) {
    const double drift = log(normal->variance[i] / posterior->samples.before[i]);
    if (normal->variance[i] < widest_site / 100)
      worst = fmax(worst, fabs(drift)), squares += drift * drift;
  }
  if (design->absorbed >= 0 &&
      fabs(log(normal->component[design->absorbed] / absorbed_before)) > mean_drift)
    return true;
  return worst > worst_drift || squares > mean_drift * mean_drift * design->samples;
}

void move_samples(Posterior *posterior, bool reweigh) {
  const Normal *normal = &posterior->normal;
  const Design *design = normal->design;
  Samples *samples = &posterior->samples;
  const bool is_slow = normal->form->is_slow_to_reweigh;
  const double absorbed = design->absorbed < 0 ? 1 : normal->component[design->absorbed];
  copy_inner(posterior, false);
  for (int32_t f = 0; f < design->factors; f++) move_levels(posterior, f);
  if (is_slow) move_inner_components(posterior);
  for (int32_t i = 0; i < design->samples; i++) {
    samples->extra[i] =
        1 / ((1 - samples->damping) / samples->extra[i] + samples->damping / samples->wanted[i]);
  }
  set_variances(posterior);
  if (!reweigh || (is_slow && !has_drifted(posterior, absorbed))) copy_inner(posterior, true);
  double change = 0;
  for (int32_t i = 0; i < design->samples; i++) {
    const double drift = (normal->variance[i] - samples->before[i]) /
                         fmax(1 / normal->precision[i], normal->variance[i]);
    change += drift * drift / 4;
    if (posterior->outcome.family == NULL) continue;
    const double move = samples->score[i] - normal->alpha[i], cavity = samples->cavity_variance[i];
    change += move * move * (cavity + samples->before[i]) / 2;
    /* The score is that of the noise as it was. */
    const double variance =
        samples->before[i] - samples->before[design->samples + i] + samples->extra[i];
    samples->target[i] = samples->cavity_mean[i] +
                         (normal->alpha[i] + samples->damping * move) * (cavity + variance);
  }
  if (design->absorbed >= 0 && normal->component[design->absorbed] != absorbed) change += 1;
  samples->damping = change > samples->last_change ? fmax(samples->damping * 0.7, 0.2)
                                                   : fmin(samples->damping * 1.2, 1);
  samples->last_change = change;
  posterior->change += change;
}
