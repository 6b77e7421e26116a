#include "effects.h"

#include <string.h>

#include "covariance.h"
#include "samples.h"

/* A shape of which a straight line leaves less than this share is no bend, as for a 0/1 feature. */
static const double least_bend = 1e-6;

/* Rounding errors may grow this many times before the products are found afresh. */
static const double most_drift = 1e5;

/* The numbers that may be kept in `solved`. */
enum { MOST_SOLVED = 1 << 22 };

/* R/bayes-smooth.R has the same shapes. */
static double shape_at(int64_t shape, double u) {
  return shape == 0 ? u * u : shape == 1 ? u * u * u : shape == 2 ? fabs(u) : tanh(2 * u);
}

/* Centres some values, and scales them to a mean square of 1, or to 0 if theirs is below `least`.
 */
static void standardise(double *values, int32_t count, double least) {
  double mean = 0;
  for (int32_t i = 0; i < count; i++) mean += values[i] / count;
  for (int32_t i = 0; i < count; i++) values[i] -= mean;
  const double square = inner_product(values, values, count) / count;
  const double factor = square > least ? 1 / sqrt(square) : 0;
  for (int32_t i = 0; i < count; i++) values[i] *= factor;
}

static void write_slope(const Design *design, int64_t candidate, double *column) {
  const Term *term = term_of(design, candidate);
  const int32_t member = (int32_t)((candidate - term->first) / term->width);
  write_column(design, term, candidate, member_entries(design, term, member), 1, 0, column);
}

static void write_bend(const Chain *chain, int32_t feature, int64_t shape, double *column) {
  const int32_t n = chain->design->samples;
  double *line = chain->scratch[0];
  write_slope(chain->design, chain->shared_place[feature], line);
  standardise(line, n, 0);
  for (int32_t i = 0; i < n; i++) column[i] = shape_at(shape, line[i]);
  add_to(chain, column, -dot(chain, column, line) / n, line);
  standardise(column, n, least_bend);
}

Effect *stage_effect(Chain *chain, int64_t candidate) {
  Effect *effect = &chain->effects.at[chain->effects.count];
  double *column = effect->column == NULL ? new_vector(chain, 3) : effect->column;
  memset(column, 0, chain->width * sizeof *column);
  *effect = (Effect){candidate, -1, .column = column, .weighted = column + chain->width,
                     .based = column + 2 * chain->width};
  if (candidate >= chain->outliers->first) {
    column[candidate - chain->outliers->first] = 1;
  } else if (candidate >= chain->bends->first) {
    effect->feature = (int32_t)((candidate - chain->bends->first) / SHAPES);
    write_bend(chain, effect->feature, (candidate - chain->bends->first) % SHAPES, column);
  } else {
    const Term *term = term_of(chain->design, candidate);
    effect->feature = term->features[(candidate - term->first) % term->width];
    write_slope(chain->design, candidate, column);
  }
  return effect;
}

double effect_unit(const Chain *chain, int64_t candidate, const double *component) {
  if (!chain->is_normal || candidate < chain->outliers->first) return 1;
  return plain_noise(chain->posterior, component, candidate - chain->outliers->first);
}

Effect *present_effect(Chain *chain, int64_t candidate) {
  for (int32_t k = 0; k < chain->effects.present; k++) {
    if (chain->effects.at[k].candidate == candidate) return &chain->effects.at[k];
  }
  return NULL;
}

static void apply_base(const Chain *chain, const double *vector, double *result) {
  Normal *normal = &chain->posterior->normal;
  if (chain->covariance != NULL) {
    apply_factor(chain, present_factor(chain), vector, result);
    return;
  }
  normal->form->solve(normal, vector);
  memcpy(result, normal->alpha, chain->design->samples * sizeof *result);
}

/* With B the base's precision and S the change in the variances since, P = B - P U S U' B. */
static void apply_changes(const Chain *chain, double *result) {
  const Effects *effects = &chain->effects;
  double weights[MOST_EFFECTS];
  for (int32_t k = 0; k < effects->count; k++) {
    const double change = effects->at[k].variance - effects->at[k].base;
    weights[k] = change == 0 ? 0 : change * dot(chain, effects->at[k].column, result);
  }
  for (int32_t k = 0; k < effects->count; k++) {
    if (weights[k] != 0) add_to(chain, result, -weights[k], effects->at[k].weighted);
  }
}

void apply_precision(Chain *chain, const double *vector, double *result) {
  apply_base(chain, vector, result);
  apply_changes(chain, result);
}

void weigh_staged(Chain *chain) {
  const Effect *staged = &chain->effects.at[chain->effects.count];
  double **solved = chain->covariance == NULL ? &chain->solved[staged->candidate] : NULL;
  if (solved != NULL && *solved != NULL) {
    memcpy(staged->based, *solved, chain->width * sizeof(double));
  } else {
    apply_base(chain, staged->column, staged->based);
    if (solved != NULL && chain->solved_count++ * chain->width < MOST_SOLVED) {
      *solved = memcpy(new_vector(chain, 1), staged->based, chain->width * sizeof(double));
    }
  }
  apply_changes(chain, memcpy(staged->weighted, staged->based, chain->width * sizeof(double)));
}

void solve_fixed(Chain *chain, const double *vector, const double *alpha) {
  double *rest = memcpy(chain->scratch[0], vector, chain->width * sizeof *rest);
  for (int32_t k = 0; k < chain->effects.count; k++) {
    const Effect *effect = &chain->effects.at[k];
    const double change = effect->variance - effect->base;
    if (change != 0)
      add_to(chain, rest, -change * dot(chain, effect->column, alpha), effect->column);
  }
  apply_base(chain, rest, chain->scratch[1]);
}

/* Sherman and Morrison's update, for a change in one effect's variance. It is written so that a
 * rise loses no digits; a fall does. */
static void change_variance(Chain *chain, const Effect *changed, double change) {
  Effects *effects = &chain->effects;
  const double *column = changed->column, *weighted = changed->weighted;
  const double kept = 1 / (1 + change * dot(chain, column, weighted)), factor = -change * kept;
  add_to(chain, effects->alpha, factor * dot(chain, column, effects->alpha), weighted);
  for (const Effect *effect = effects->at; effect < effects->at + effects->count; effect++) {
    if (effect != changed)
      add_to(chain, effect->weighted, factor * dot(chain, column, effect->weighted), weighted);
  }
  chain->dense->combine(changed->weighted, kept, column, 0, chain->width);
  effects->drift *= fmax(fabs(kept), 1);
}

static void exchange(Effect *a, Effect *b) {
  const Effect kept = *a;
  *a = *b, *b = kept;
}

/* An effect that only the factor holds gives its place to one on the same candidate. */
void add_staged(Chain *chain, double variance) {
  Effects *effects = &chain->effects;
  Effect *staged = &effects->at[effects->count], *place = &effects->at[effects->present];
  while (place->candidate != staged->candidate) place++;
  if (place == staged) effects->count++;
  place->size = staged->size, place->standard = staged->standard, place->variance = variance;
  change_variance(chain, place, variance);
  exchange(place, &effects->at[effects->present++]);
}

void remove_effect(Chain *chain, Effect *effect) {
  Effects *effects = &chain->effects;
  change_variance(chain, effect, -effect->variance);
  effect->variance = 0;
  Effect *place = &effects->at[--effects->present];
  exchange(effect, place);
  if (place->base != 0) return;
  exchange(place, &effects->at[--effects->count]);
  /* A staged effect stays behind the last. */
  exchange(&effects->at[effects->count], &effects->at[effects->count + 1]);
}

static void replay_changes(Chain *chain) {
  Effects *effects = &chain->effects;
  const Effect *end = effects->at + effects->count;
  memcpy(effects->alpha, effects->based, chain->width * sizeof(double));
  for (const Effect *effect = effects->at; effect < end; effect++)
    memcpy(effect->weighted, effect->based, chain->width * sizeof(double));
  for (const Effect *effect = effects->at; effect < end; effect++) {
    if (effect->variance != effect->base)
      change_variance(chain, effect, effect->variance - effect->base);
  }
  effects->drift = 1;
}

void refresh_effects(Chain *chain) {
  Effects *effects = &chain->effects;
  effects->count = effects->present;
  apply_base(chain, chain->target, effects->based);
  for (int32_t k = 0; k < effects->count; k++)
    apply_base(chain, effects->at[k].column, effects->at[k].based);
  replay_changes(chain);
}

void correct_drift(Chain *chain) {
  if (chain->effects.drift > most_drift) replay_changes(chain);
}
