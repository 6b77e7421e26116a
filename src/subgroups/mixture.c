#include "mixture.h"

#include <math.h>
#include <string.h>

const GateShape gate_shapes[GATES] = {{1, 2}, {1, 0}, {0, 2}};

/* The gate's ridge, beside a kernel of about 1. From 0.4 to 1.5 it matters little. */
static const double gate_ridge = 0.6;

/* A sharp gate at first keeps EM near its start. A blunt one would let the response alone decide.
 */
static const double least_sharpness = 2, first_sharpness = 9, most_sharpness = 15;

/* While the memberships are rough, a true effect cannot yet earn its whole price. */
enum { EARLY_ROUNDS = 5 };
static const double early_price = 0.5;

/* A subgroup's noise is pooled with this many samples' worth of everyone's. */
static const double pooled_samples = 10;

/* The spread of the latent noise of two classes, and the least of any response. */
static const double class_spread = 0.7, least_spread = 0.02;

static void add_scratch(Learner *self) {
  const Study *study = self->study;
  double **vectors[] = {&self->curvature, &self->score, &self->density, &self->gate_scores,
                        &self->next};
  for (int32_t v = 0; v < 5; v++) *vectors[v] = new_vectors(study, self->most_subgroups);
  for (int32_t g = 0; g < GATES; g++) self->gates[g].scratch = new_vectors(study, 1);
  /* A few features need nothing to stand in for them. */
  const int32_t stand_ins = study->x.columns > 2LL * COMPONENTS ? COMPONENTS : 0;
  self->selector = new_selector(study, self->components, stand_ins, self->most_subgroups);
}

Learner *new_learner(const Study *study, Matrix cosines, int32_t most_subgroups) {
  Learner *self = HOST_NEW(study->host, Learner, 1);
  *self =
      (Learner){.study = study, .most_subgroups = most_subgroups, .has_scale = has_scale(study)};
  for (int32_t i = 0; i < study->samples; i++) self->total_weight += study->weights[i];
  self->least_weight = fmax(6, 0.03 * self->total_weight);
  for (int32_t g = 0; g < GATES; g++) {
    self->kernels[g] =
        cosine_kernel(study, cosines, gate_shapes[g].linear, gate_shapes[g].quadratic);
    self->gates[g] = new_smoother(study, &self->kernels[g], gate_ridge);
  }
  self->components = kernel_components(study, &self->kernels[BY_MEANS], COMPONENTS);
  self->subspaces = subspace_components(study, &self->kernels[BY_MEANS], SUBSPACE_SIDES);
  add_scratch(self);
  return self;
}

Learner *copy_learner(const Learner *learner) {
  Learner *self = HOST_NEW(learner->study->host, Learner, 1);
  *self = *learner;
  add_scratch(self);
  return self;
}

static Mixture *empty_mixture(const Learner *learner, int32_t count) {
  const Study *study = learner->study;
  Mixture *self = HOST_NEW(study->host, Mixture, 1);
  double *vectors = new_vectors(study, 5LL * count);
  *self = (Mixture){.count = count,
                    .may_differ = count > 1,
                    .member = vectors,
                    .chance = vectors + count * study->stride,
                    .means = vectors + 2LL * count * study->stride,
                    .taught = vectors + 3LL * count * study->stride,
                    .start = vectors + 4LL * count * study->stride,
                    .sharpness = first_sharpness,
                    .evidence = -INFINITY};
  return self;
}

void free_mixture(const Learner *learner, const Mixture *mixture) {
  host_free(learner->study->host, mixture->member);
  host_free(learner->study->host, mixture);
}

Mixture *one_model(const Learner *learner) {
  Mixture *self = empty_mixture(learner, 1);
  for (int32_t i = 0; i < learner->study->samples; i++) self->member[i] = self->chance[i] = 1;
  self->spread[0] = learner->has_scale ? 1 : class_spread;
  improve_mixture(learner, self, ALL_ROUNDS);
  return self;
}

Mixture *new_mixture(const Learner *learner, const Mixture *parent, int32_t count) {
  const int64_t stride = learner->study->stride;
  Mixture *self = empty_mixture(learner, count);
  for (int64_t k = 0; k < count; k++) {
    for (int64_t from = 0; from < parent->count; from++) {
      self->spread[k] += parent->spread[from] / parent->count;
      for (int64_t i = 0, at = from * stride; i < stride; i++, at++) {
        self->means[k * stride + i] += parent->member[at] * parent->means[at];
      }
    }
  }
  self->effects = parent->effects;
  for (int32_t e = 0; e < self->effects.count; e++) self->effects.at[e].scope = SHARED;
  self->gate = parent->gate;
  return self;
}

static void update_means(const Learner *learner, Mixture *self) {
  const Study *study = learner->study;
  for (int64_t k = 0; k < self->count; k++) {
    for (int64_t i = 0, at = k * study->stride; i < study->samples; i++, at++) {
      const Evidence own = sample_evidence(study, (int32_t)i, self->means[at], self->spread[k]);
      learner->curvature[at] = study->weights[i] * self->member[at] * own.curvature;
      learner->score[at] = study->weights[i] * self->member[at] * own.score;
    }
  }
  const bool is_early = self->rounds < EARLY_ROUNDS;
  const Regression regression = {.subgroups = self->count,
                                 .curvature = learner->curvature,
                                 .score = learner->score,
                                 .may_differ = self->may_differ,
                                 .looks_further = is_early || self->rounds % 3 == 1,
                                 .price = is_early ? early_price : 1};
  select_effects(learner->selector, regression, &self->effects, self->means);
}

static void update_spreads(const Learner *learner, Mixture *self) {
  const Study *study = learner->study;
  double squares[MOST_SUBGROUPS] = {0}, mass[MOST_SUBGROUPS] = {0}, all_squares = 0;
  for (int64_t k = 0; k < self->count; k++) {
    for (int64_t i = 0, at = k * study->stride; i < study->samples; i++, at++) {
      const double weight = study->weights[i] * self->member[at];
      mass[k] += weight;
      squares[k] +=
          weight * sample_evidence(study, (int32_t)i, self->means[at], self->spread[k]).square;
    }
    all_squares += squares[k];
  }
  const double fitted = self->count + self->effects.count + (double)study->covariates.columns;
  const double free_share = fmax(1 - fitted / learner->total_weight, 0.25);
  const double pooled = all_squares / learner->total_weight;
  for (int32_t k = 0; k < self->count; k++) {
    const double variance = (squares[k] + pooled_samples * pooled) / (mass[k] + pooled_samples);
    self->spread[k] = fmax(sqrt(variance / free_share), least_spread);
  }
}

/* Writes a gate's scores, and returns their squared error. */
static double score_gate(const Learner *learner, const Mixture *self, int32_t gate) {
  const Study *study = learner->study;
  double error = 0;
  for (int64_t k = 0; k < self->count; k++) {
    const double *member = self->taught + k * study->stride;
    double *scores = learner->gate_scores + k * study->stride;
    smooth_others(study, &learner->gates[gate], member, scores);
    for (int32_t i = 0; i < study->samples; i++) {
      error += study->weights[i] * (scores[i] - member[i]) * (scores[i] - member[i]);
    }
  }
  return error;
}

static void choose_gate(const Learner *learner, Mixture *self) {
  double least = INFINITY;
  for (int32_t gate = 0; gate < GATES; gate++) {
    const double error = score_gate(learner, self, gate);
    if (error < least) least = error, self->gate = gate;
  }
}

/* Writes the chances and the next memberships, and returns the log likelihood. `step` gets Newton's
 * step in the sharpness. */
static double weigh_subgroups(const Learner *learner, const Mixture *self, double *step) {
  const Study *study = learner->study;
  const int64_t stride = study->stride, end = self->count * stride;
  double likelihood = 0, slope = 0, bend = 1e-9;
  for (int64_t i = 0; i < study->samples; i++) {
    double total = 0, joint = 0, before[2] = {0}, after[2] = {0};
    for (int64_t at = i; at < end; at += stride) {
      const double score = fmin(fmax(learner->gate_scores[at], -2), 3);
      self->chance[at] = exp(self->sharpness * score);
      learner->next[at] = self->chance[at] * (study->weights[i] > 0 ? learner->density[at] : 1);
      total += self->chance[at], joint += learner->next[at];
    }
    for (int64_t at = i; at < end; at += stride) {
      const double score = learner->gate_scores[at];
      self->chance[at] /= total, learner->next[at] /= joint;
      before[0] += self->chance[at] * score, before[1] += self->chance[at] * score * score;
      after[0] += learner->next[at] * score, after[1] += learner->next[at] * score * score;
    }
    const double prior = before[1] - before[0] * before[0];
    likelihood += study->weights[i] * log(joint / total);
    slope += study->weights[i] * (after[0] - before[0]);
    bend += study->weights[i] * (prior - (after[1] - after[0] * after[0]) / 2);
  }
  *step = slope / fmax(bend, 1e-9);
  return likelihood;
}

static bool is_too_small(const Learner *learner, const double *member) {
  const Study *study = learner->study;
  return inner_product(member, study->weights, study->samples) < learner->least_weight;
}

static void update_members(const Learner *learner, Mixture *self) {
  const Study *study = learner->study;
  for (int64_t k = 0; k < self->count; k++) {
    for (int64_t i = 0, at = k * study->stride; i < study->samples; i++, at++) {
      learner->density[at] =
          sample_evidence(study, (int32_t)i, self->means[at], self->spread[k]).density;
    }
  }
  for (int64_t at = 0; at < self->count * study->stride; at++) {
    if (self->rounds == 0) self->start[at] = self->member[at];
    self->taught[at] =
        self->is_anchored ? (self->start[at] + self->member[at]) / 2 : self->member[at];
  }
  if (self->count > 1 && self->rounds % 6 == 2) choose_gate(learner, self);
  if (self->count > 1) score_gate(learner, self, self->gate);
  double step;
  const double evidence = weigh_subgroups(learner, self, &step) - self->effects.penalty;
  self->is_settled = self->rounds > EARLY_ROUNDS + 1 && fabs(evidence - self->evidence) < 0.05;
  self->evidence = evidence;
  for (int64_t k = 0; k < self->count && self->count > 1; k++) {
    self->has_collapsed |= is_too_small(learner, learner->next + k * study->stride);
  }
  if (self->has_collapsed) return;
  memcpy(self->member, learner->next, self->count * study->stride * sizeof(double));
  self->sharpness =
      fmin(fmax(self->sharpness + fmin(fmax(step, -2), 2), least_sharpness), most_sharpness);
}

void improve_mixture(const Learner *learner, Mixture *self, int32_t rounds) {
  for (; self->rounds < rounds && !self->is_settled && !self->has_collapsed; self->rounds++) {
    update_means(learner, self);
    if (learner->has_scale) update_spreads(learner, self);
    update_members(learner, self);
  }
  host_poll();
}

Mixture *levels_only(const Learner *learner, const Mixture *mixture) {
  Mixture *self = new_mixture(learner, mixture, mixture->count);
  memcpy(self->member, mixture->member, mixture->count * learner->study->stride * sizeof(double));
  self->may_differ = false, self->is_anchored = mixture->is_anchored;
  improve_mixture(learner, self, ALL_ROUNDS);
  return self;
}

int32_t count_distinct(const Mixture *mixture) {
  bool has_own[MOST_SUBGROUPS] = {false};
  int32_t count = 0;
  for (int32_t e = 0; e < mixture->effects.count; e++) {
    const int32_t scope = mixture->effects.at[e].scope;
    if (scope != SHARED && !has_own[scope]) has_own[scope] = true, count++;
  }
  return count;
}
