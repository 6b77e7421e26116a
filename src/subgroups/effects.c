#include "effects.h"

#include <math.h>
#include <string.h>

/* Prior variances on the scale of standardised features and a standardised response. */
static const double slope_variance = 0.5, level_variance = 4;

/* A scan ranks all features roughly, the SHORTLIST exactly, and offers the best of those. */
enum { SHORTLIST = 24, OFFERED = 6, MOST_MOVES = 12 };

/* A term is a column in a scope. `table` holds the terms' normal equations with the response last,
 * swept on the terms that are in the model: so each move's gain can be read off. */
typedef struct {
  int32_t slot, scope;
  bool is_fixed, is_in;
} Term;

struct Selector {
  const Study *study;
  double *components;
  int32_t component_count;
  int32_t fixed, slots;   /* columns in play: the constant and covariates first */
  int32_t *column, *uses; /* of each slot: which it holds, and how many of its terms are in */
  double *values, *products, *scratch;
  Term *terms;
  int32_t term_count, in_count;
  double *table, log_determinant;
  Regression regression;
  double log_features, log_scopes;
};

Selector *new_selector(const Study *study, const double *components, int32_t component_count,
                       int32_t most_subgroups) {
  Host *host = study->host;
  Selector *self = HOST_NEW(host, Selector, 1);
  const int64_t fixed = 1 + study->covariates.columns, slots = fixed + MOST_EFFECTS + OFFERED;
  const int64_t terms = fixed + (MOST_EFFECTS + OFFERED + 1LL) * (most_subgroups + 1);
  *self = (Selector){.study = study,
                     .components = new_vectors(study, component_count),
                     .component_count = component_count,
                     .fixed = (int32_t)fixed,
                     .column = HOST_NEW(host, int32_t, slots),
                     .uses = HOST_NEW(host, int32_t, slots),
                     .values = new_vectors(study, slots),
                     .products = HOST_NEW(host, double, most_subgroups *slots *(slots + 1)),
                     .scratch = new_vectors(study, most_subgroups + 1),
                     .terms = HOST_NEW(host, Term, terms),
                     .table = HOST_NEW(host, double, (terms + 1) * whole_tiles(terms + 1)),
                     .log_features = log(2.0 * (double)study->x.columns)};
  for (int64_t k = 0; k < component_count; k++) {
    const double *own = components + k * study->stride;
    const double squares = study->dense->dot(own, own, study->stride);
    study->dense->combine(self->components + k * study->stride, 0, own,
                          squares > 0 ? sqrt(study->samples / squares) : 0, study->stride);
  }
  for (int32_t i = 0; i < study->samples; i++) self->values[i] = 1;
  for (int64_t j = 1; j < fixed; j++) {
    memcpy(self->values + j * study->stride, study->covariates.values + (j - 1) * study->samples,
           study->samples * sizeof(double));
  }
  return self;
}

static bool is_feature(const Selector *self, int32_t column) {
  return column < self->study->x.columns;
}

static const double *column_values(const Selector *self, int32_t column) {
  const Study *study = self->study;
  return is_feature(self, column) ? study->x.values + (int64_t)column * study->samples
                                  : self->components + (column - study->x.columns) * study->stride;
}

/* Minus the prior log odds of a column's first effect. */
static double column_cost(const Selector *self, int32_t column) {
  return is_feature(self, column) ? self->log_features : log(self->component_count);
}

static int32_t slot_of(Selector *self, int32_t column) {
  for (int32_t slot = self->fixed; slot < self->slots; slot++) {
    if (self->column[slot] == column) return slot;
  }
  self->column[self->slots] = column;
  memcpy(self->values + self->slots * self->study->stride, column_values(self, column),
         self->study->samples * sizeof(double));
  return self->slots++;
}

/* A column's best gain in any scope, beside the levels alone. Unless `is_exact`, its variance is
 * taken to be 1 in every subgroup. */
static double lone_gain(const Selector *self, int32_t column, const double *mass, bool is_exact) {
  const Study *study = self->study;
  const double *values = column_values(self, column);
  const bool may_differ = self->regression.may_differ && is_feature(self, column);
  double all_score = 0, all_norm = 1 / slope_variance, best = 0;
  for (int32_t k = 0; k < self->regression.subgroups; k++) {
    const double score =
        study->dense->centred_dot(values, 0, self->scratch + k * study->stride, study->samples);
    double norm = mass[k];
    if (is_exact) {
      const double *weights = self->regression.curvature + k * study->stride;
      double sum = 0, squares = 0;
      OMP(simd reduction(+ : sum, squares))
      for (int32_t i = 0; i < study->samples; i++) {
        sum += weights[i] * values[i], squares += weights[i] * values[i] * values[i];
      }
      norm = squares - sum * sum / mass[k];
    }
    all_score += score, all_norm += norm;
    const double own = score * score / (norm + 1 / slope_variance);
    if (may_differ && own > best) best = own;
  }
  const double shared = all_score * all_score / all_norm;
  return (shared > best ? shared : best) / 2;
}

static void offer_columns(Selector *self) {
  const Study *study = self->study;
  const int64_t stride = study->stride;
  double mass[MOST_SUBGROUPS], rough[SHORTLIST] = {0}, exact[OFFERED] = {0};
  int32_t listed[SHORTLIST], offered[OFFERED];
  memset(listed, -1, sizeof listed), memset(offered, -1, sizeof offered);
  for (int32_t k = 0; k < self->regression.subgroups; k++) {
    const double *score = self->regression.score + k * stride;
    const double *weights = self->regression.curvature + k * stride;
    mass[k] = study->dense->dot(weights, self->values, stride) + 1e-9;
    memcpy(self->scratch + k * stride, score, stride * sizeof(double));
    study->dense->combine(self->scratch + k * stride, 1, weights,
                          -study->dense->dot(score, self->values, stride) / mass[k], stride);
  }
  const int32_t features = (int32_t)study->x.columns;
  for (int32_t j = 0; j < features; j++) {
    keep_highest(rough, listed, SHORTLIST, lone_gain(self, j, mass, false), j);
  }
  for (int32_t q = 0; q < SHORTLIST + self->component_count; q++) {
    const int32_t j = q < SHORTLIST ? listed[q] : features + q - SHORTLIST;
    if (j < 0) continue;
    const double head_start = fmax(self->log_features - column_cost(self, j), 0);
    keep_highest(exact, offered, OFFERED, lone_gain(self, j, mass, true) + head_start, j);
  }
  for (int32_t q = 0; q < OFFERED && offered[q] >= 0; q++) slot_of(self, offered[q]);
}

/* Of two slots in a subgroup; the slot after the last stands for the working response. */
static double *product_of(const Selector *self, int64_t k, int64_t a, int64_t b) {
  return self->products + (k * self->slots + a) * (self->slots + 1) + b;
}

static void take_products(const Selector *self, const double *means) {
  const Study *study = self->study;
  const int64_t stride = study->stride;
  double *weighted = self->scratch, *response = self->scratch + stride;
  for (int64_t k = 0; k < self->regression.subgroups; k++) {
    const double *weights = self->regression.curvature + k * stride;
    for (int64_t i = 0; i < stride; i++) {
      response[i] = weights[i] * means[k * stride + i] + self->regression.score[k * stride + i];
    }
    for (int64_t a = 0; a < self->slots; a++) {
      const double *values = self->values + a * stride;
      OMP(simd)
      for (int64_t i = 0; i < stride; i++) weighted[i] = weights[i] * values[i];
      for (int64_t b = 0; b <= a; b++) {
        *product_of(self, k, a, b) = *product_of(self, k, b, a) =
            study->dense->dot(weighted, self->values + b * stride, stride);
      }
      *product_of(self, k, a, self->slots) = study->dense->dot(response, values, stride);
    }
  }
}

static double *table_row(const Selector *self, int64_t t) {
  return self->table + t * whole_tiles(self->term_count + 1);
}

static double prior_variance(Term term) { return term.is_fixed ? level_variance : slope_variance; }

static double term_product(const Selector *self, Term a, Term b) {
  if (a.scope != SHARED && b.scope != SHARED && a.scope != b.scope) return 0;
  const int32_t scope = a.scope == SHARED ? b.scope : a.scope;
  if (scope != SHARED) return *product_of(self, scope, a.slot, b.slot);
  double sum = 0;
  for (int32_t k = 0; k < self->regression.subgroups; k++) {
    sum += *product_of(self, k, a.slot, b.slot);
  }
  return sum;
}

static void list_terms(Selector *self) {
  int32_t count = 0;
  for (int32_t slot = 0; slot < self->slots; slot++) {
    const bool is_fixed = slot < self->fixed;
    const bool differs = slot == 0 || (!is_fixed && self->regression.may_differ &&
                                       is_feature(self, self->column[slot]));
    for (int32_t k = slot == 0 ? 0 : SHARED; k < (differs ? self->regression.subgroups : 0); k++) {
      self->terms[count++] = (Term){slot, k, is_fixed, false};
    }
    self->uses[slot] = 0;
  }
  self->term_count = count, self->in_count = 0, self->log_determinant = 0;
  memset(self->table, 0, (count + 1) * whole_tiles(count + 1) * sizeof(double));
  const Term response = {self->slots, SHARED, false, false};
  for (int32_t t = 0; t < count; t++) {
    double *row = table_row(self, t);
    for (int32_t s = 0; s <= t; s++) {
      row[s] = table_row(self, s)[t] = term_product(self, self->terms[t], self->terms[s]);
    }
    row[t] += 1 / prior_variance(self->terms[t]);
    row[count] = table_row(self, count)[t] = term_product(self, self->terms[t], response);
  }
}

/* Puts a term in, or takes it out. The pivot of one that is in is minus its posterior variance. */
static void toggle(Selector *self, int32_t t) {
  Term *term = &self->terms[t];
  double *own = table_row(self, t);
  const double pivot = own[t], sign = term->is_in ? -1 : 1;
  const int64_t width = whole_tiles(self->term_count + 1);
  for (int32_t s = 0; s <= self->term_count; s++) {
    double *row = table_row(self, s);
    if (s == t) continue;
    const double factor = row[t] / pivot;
    self->study->dense->combine(row, 1, own, -factor, width);
    row[t] = sign * factor;
  }
  for (int32_t s = 0; s <= self->term_count; s++) own[s] *= sign / pivot;
  own[t] = -1 / pivot;
  self->log_determinant += log(fabs(pivot)) + sign * log(prior_variance(*term));
  self->uses[term->slot] += (int32_t)sign;
  if (!term->is_fixed) self->in_count += (int32_t)sign;
  term->is_in = !term->is_in;
}

/* Minus the prior log odds of a term, given how many others its column has in the model. A feature
 * is found only once, however many subgroups it acts in. */
static double term_cost(const Selector *self, Term term, int32_t others) {
  return (others > 0 ? log(2) : column_cost(self, self->column[term.slot])) +
         (term.scope == SHARED ? 0 : self->log_scopes);
}

/* The rise in log evidence from toggling a term that has this pivot and product with the response.
 */
static double toggle_gain(const Selector *self, Term term, double pivot, double product,
                          int32_t others) {
  const double cost = self->regression.price * term_cost(self, term, others);
  const double fit = product * product / pivot / 2;
  if (term.is_in) return fit - log(-pivot / slope_variance) / 2 + cost;
  return fit - log(pivot * slope_variance) / 2 - cost;
}

/* Adds a term, drops one, or moves one to another scope: whichever gains most, if any gains. */
static bool make_move(Selector *self) {
  const int32_t count = self->term_count;
  double best = 1e-6;
  int32_t first = -1, second = -1;
  for (int32_t t = 0; t < count; t++) {
    const Term term = self->terms[t];
    if (term.is_fixed || (!term.is_in && self->in_count == MOST_EFFECTS)) continue;
    const double *row = table_row(self, t);
    const int32_t others = self->uses[term.slot] - term.is_in;
    const double gain = toggle_gain(self, term, row[t], row[count], others);
    if (gain > best) best = gain, first = t, second = -1;
    for (int32_t s = 0; s < count && term.is_in; s++) {
      if (self->terms[s].is_in || self->terms[s].slot != term.slot) continue;
      const double *next = table_row(self, s), factor = next[t] / row[t];
      const double both = gain + toggle_gain(self, self->terms[s], next[s] - factor * row[s],
                                             next[count] - factor * row[count], others);
      if (both > best) best = both, first = t, second = s;
    }
  }
  if (first >= 0) toggle(self, first);
  if (second >= 0) toggle(self, second);
  return first >= 0;
}

static void read_solution(Selector *self, Effects *effects, double *means) {
  const int64_t stride = self->study->stride;
  *effects = (Effects){.penalty = self->log_determinant / 2};
  memset(means, 0, self->regression.subgroups * stride * sizeof *means);
  for (int32_t t = 0; t < self->term_count; t++) {
    const Term term = self->terms[t];
    if (!term.is_in) continue;
    const double slope = table_row(self, t)[self->term_count];
    effects->penalty += slope * slope / prior_variance(term) / 2;
    for (int64_t k = 0; k < self->regression.subgroups; k++) {
      if (term.scope != SHARED && term.scope != k) continue;
      self->study->dense->combine(means + k * stride, 1, self->values + term.slot * stride, slope,
                                  stride);
    }
    if (term.is_fixed) continue;
    effects->penalty += term_cost(self, term, --self->uses[term.slot]);
    effects->at[effects->count++] = (Effect){self->column[term.slot], term.scope};
  }
}

static bool has_effect(const Effects *effects, int32_t column, int32_t scope) {
  for (int32_t e = 0; e < effects->count; e++) {
    if (effects->at[e].column == column && effects->at[e].scope == scope) return true;
  }
  return false;
}

void select_effects(Selector *self, Regression regression, Effects *effects, double *means) {
  self->regression = regression;
  self->log_scopes = log(regression.subgroups);
  self->slots = self->fixed;
  for (int32_t e = 0; e < effects->count; e++) slot_of(self, effects->at[e].column);
  if (regression.looks_further) offer_columns(self);
  take_products(self, means);
  list_terms(self);
  for (int32_t t = 0; t < self->term_count; t++) {
    const Term term = self->terms[t];
    if (term.is_fixed || has_effect(effects, self->column[term.slot], term.scope)) toggle(self, t);
  }
  for (int32_t move = 0; move < MOST_MOVES && make_move(self);) move++;
  read_solution(self, effects, means);
}
