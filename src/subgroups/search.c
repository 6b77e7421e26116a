#include "search.h"

#include <math.h>
#include <string.h>

enum { MOST_STARTS = 128, LLOYD_STEPS = 10, MOST_GENES = 4, SCAN_BLOCK = 240, PASSES = 3 };

/* In log evidence: what a subgroup pays for the freedom of its gate, and how far behind the best a
 * mixture may be and still be split and merged. */
static const double subgroup_cost = 3, most_lag = 8;

/* A start gives a sample this much of its own subgroup, and shares the rest out. */
static const double start_share = 0.9;

typedef struct {
  const Learner *learner;
  const Learner **by_thread;
  int32_t rounds; /* of the present heat */
  const Study *study;
  int32_t fewest, most;
  Mixture *starts[MOST_STARTS];
  int32_t start_count;
  Mixture *leader[MOST_SUBGROUPS + 1]; /* the best so far with each number of subgroups */
  int32_t *label;
  double *values, *smoothed;
} Search;

static int32_t likeliest(const Study *study, const Mixture *mixture, int64_t i) {
  int32_t best = 0;
  for (int32_t k = 1; k < mixture->count; k++) {
    if (mixture->member[k * study->stride + i] > mixture->member[best * study->stride + i])
      best = k;
  }
  return best;
}

/* Whether a start has nearly the subgroups that `label` has. */
static bool is_repeated(const Search *self, const Mixture *start) {
  int32_t both[MOST_SUBGROUPS][MOST_SUBGROUPS] = {{0}}, agreeing = 0;
  for (int32_t i = 0; i < self->study->samples; i++) {
    both[likeliest(self->study, start, i)][self->label[i]]++;
  }
  for (int32_t k = 0; k < start->count; k++) {
    int32_t most = 0;
    for (int32_t l = 0; l < start->count; l++) most = both[k][l] > most ? both[k][l] : most;
    agreeing += most;
  }
  return agreeing > 0.95 * self->study->samples;
}

/* Enters the subgroups of `label` in the next race. */
static void add_start(Search *self, const Mixture *parent, int32_t count, int32_t gate) {
  if (count > self->most || self->start_count == MOST_STARTS) return;
  for (int32_t s = 0; s < self->start_count; s++) {
    if (self->starts[s]->count == count && is_repeated(self, self->starts[s])) return;
  }
  Mixture *start = self->starts[self->start_count++] = new_mixture(self->learner, parent, count);
  start->gate = gate;
  for (int64_t k = 0; k < count; k++) {
    for (int32_t i = 0; i < self->study->samples; i++) {
      start->member[k * self->study->stride + i] =
          start_share * (self->label[i] == k) + (1 - start_share) / count;
    }
  }
}

typedef struct {
  double at[MOST_SUBGROUPS][COMPONENTS];
} Centres;

static Centres find_centres(const Search *self, View points, const int32_t *label) {
  Centres centres = {{{0}}};
  int32_t sizes[MOST_SUBGROUPS] = {0};
  for (int32_t i = 0; i < self->study->samples; i++) sizes[label[i]]++;
  for (int32_t i = 0; i < self->study->samples; i++) {
    for (int32_t d = 0; d < points.columns; d++) {
      centres.at[label[i]][d] += *entry_of(points, i, d) / sizes[label[i]];
    }
  }
  return centres;
}

/* Makes `count` clusters of one fewer: cuts the widest across its widest side, and runs k-means. */
static void add_cluster(const Search *self, View points, int32_t *label, int32_t count) {
  Centres centres = find_centres(self, points, label), squares = {{{0}}};
  int32_t widest = 0, side = 0;
  for (int32_t i = 0; i < points.rows; i++) {
    for (int32_t d = 0; d < points.columns; d++) {
      squares.at[label[i]][d] += pow(*entry_of(points, i, d) - centres.at[label[i]][d], 2);
      if (squares.at[label[i]][d] > squares.at[widest][side]) widest = label[i], side = d;
    }
  }
  for (int32_t i = 0; i < points.rows; i++) {
    if (label[i] == widest && *entry_of(points, i, side) > centres.at[widest][side]) {
      label[i] = count - 1;
    }
  }
  for (int32_t step = 0; step < LLOYD_STEPS; step++) {
    centres = find_centres(self, points, label);
    for (int32_t i = 0; i < points.rows; i++) {
      double nearest = INFINITY;
      for (int32_t k = 0; k < count; k++) {
        double distance = 0;
        for (int32_t d = 0; d < points.columns; d++) {
          distance += pow(*entry_of(points, i, d) - centres.at[k][d], 2);
        }
        if (distance < nearest) nearest = distance, label[i] = k;
      }
    }
  }
}

/* Starts from the samples' clusters on their leading components, and from each against the rest. */
static void start_from_clusters(Search *self, const Mixture *one, const double *components,
                                int32_t sides, int32_t gate) {
  const Study *study = self->study;
  const View points = vectors_view(study, components, sides);
  int32_t *cluster = HOST_NEW(study->host, int32_t, study->samples);
  for (int32_t count = 2; count <= (self->fewest > 4 ? self->fewest : 4); count++) {
    add_cluster(self, points, cluster, count);
    memcpy(self->label, cluster, study->samples * sizeof *cluster);
    add_start(self, one, count, gate);
    for (int32_t k = 0; k < count && count == 3; k++) {
      for (int32_t i = 0; i < study->samples; i++) self->label[i] = cluster[i] == k;
      add_start(self, one, 2, gate);
    }
  }
}

/* Starts from a mixture with one subgroup cut in two, where `values` pass their mean. */
static void start_from_cut(Search *self, const Mixture *parent, int32_t subgroup,
                           const double *values, int32_t gate) {
  const Study *study = self->study;
  const double *member = parent->member + subgroup * study->stride;
  double sum = 0, mass = 0;
  for (int32_t i = 0; i < study->samples; i++) sum += member[i] * values[i], mass += member[i];
  for (int32_t i = 0; i < study->samples; i++) {
    self->label[i] = likeliest(study, parent, i);
    if (self->label[i] == subgroup && values[i] > sum / mass) self->label[i] = parent->count;
  }
  add_start(self, parent, parent->count + 1, gate);
}

/* The features whose pull on the residuals is most alike in samples that the gate finds alike: the
 * score test of a slope that varies. */
static void find_varying(const Search *self, const Smoother *gate, const double *residuals,
                         int32_t *genes, int32_t count) {
  const Study *study = self->study;
  const int64_t rank = gate->kernel->rank, stride = study->stride;
  double *pulls = new_vectors(study, SCAN_BLOCK), highest[MOST_GENES] = {0};
  double *projected = HOST_NEW(study->host, double, rank *SCAN_BLOCK);
  for (int64_t first = 0; first < study->x.columns; first += SCAN_BLOCK) {
    const int64_t width =
        study->x.columns - first < SCAN_BLOCK ? study->x.columns - first : SCAN_BLOCK;
    double total[SCAN_BLOCK], own[SCAN_BLOCK];
    for (int64_t j = 0; j < width; j++) {
      const double *column = study->x.values + (first + j) * study->samples;
      double squares = 1e-9, own_squares = 0;
      OMP(simd reduction(+ : squares, own_squares))
      for (int32_t i = 0; i < study->samples; i++) {
        const double pull = pulls[j * stride + i] = column[i] * residuals[i];
        squares += pull * pull, own_squares += gate->leverage[i] * pull * pull;
      }
      total[j] = squares, own[j] = own_squares;
    }
    add_product(&study->algebra, cleared(view_of(projected, rank, width)), 1,
                transposed(vectors_view(study, gate->basis, rank)),
                vectors_view(study, pulls, width));
    for (int64_t j = 0; j < width; j++) {
      const double shared =
          inner_product(projected + j * rank, projected + j * rank, rank) - own[j];
      keep_highest(highest, genes, count, exp(shared / total[j]), (int32_t)(first + j));
    }
  }
  host_free(study->host, projected), host_free(study->host, pulls);
}

static void start_from_splits(Search *self, const Mixture *parent, int32_t subgroup, int32_t gate,
                              int32_t gene_count) {
  const Study *study = self->study;
  const Smoother *smoother = &self->learner->gates[gate];
  const double *member = parent->member + subgroup * study->stride;
  if (inner_product(member, study->weights, study->samples) < 3 * self->learner->least_weight)
    return;
  double *residuals = new_vectors(study, 1), size = 0, mass = 0;
  for (int32_t i = 0; i < study->samples; i++) {
    const double mean = parent->means[subgroup * study->stride + i];
    residuals[i] = study->weights[i] * member[i] *
                   sample_evidence(study, i, mean, parent->spread[subgroup]).score;
    size += fabs(residuals[i]), mass += study->weights[i] * member[i];
  }
  for (int32_t i = 0; i < study->samples; i++) {
    self->values[i] = fabs(residuals[i]) - study->weights[i] * member[i] * size / mass;
  }
  smooth_others(study, smoother, self->values, self->smoothed);
  start_from_cut(self, parent, subgroup, self->smoothed, gate);
  int32_t genes[MOST_GENES];
  memset(genes, -1, sizeof genes);
  find_varying(self, smoother, residuals, genes, gene_count);
  for (int32_t g = 0; g < gene_count && genes[g] >= 0; g++) {
    const double *column = study->x.values + (int64_t)genes[g] * study->samples;
    for (int32_t i = 0; i < study->samples; i++) self->values[i] = column[i] * residuals[i];
    smooth_others(study, smoother, self->values, self->smoothed);
    for (int32_t i = 0; i < study->samples; i++)
      self->smoothed[i] += smoother->leverage[i] * self->values[i];
    start_from_cut(self, parent, subgroup, self->smoothed, gate);
  }
  host_free(study->host, residuals);
}

static void start_from_merges(Search *self, const Mixture *parent) {
  for (int32_t gone = 1; gone < parent->count && parent->count > 2; gone++) {
    for (int32_t kept = 0; kept < gone; kept++) {
      for (int32_t i = 0; i < self->study->samples; i++) {
        const int32_t own = likeliest(self->study, parent, i);
        self->label[i] = own == gone ? kept : own - (own > gone);
      }
      add_start(self, parent, parent->count - 1, parent->gate);
    }
  }
}

/* A mixture that has lost a subgroup comes last: it serves only a count that must be met. */
static double merit(const Mixture *mixture) {
  if (mixture == NULL) return -INFINITY;
  return mixture->evidence - subgroup_cost * mixture->count - (mixture->has_collapsed ? 1e9 : 0);
}

static bool is_eligible(const Search *self, const Mixture *mixture) {
  return self->fewest == self->most ||
         (!mixture->has_collapsed &&
          (!mixture->may_differ || count_distinct(mixture) >= mixture->count - 1));
}

static void sort_starts(Search *self, int32_t count) {
  for (int32_t s = 1; s < count; s++) {
    for (int32_t t = s; t > 0 && merit(self->starts[t]) > merit(self->starts[t - 1]); t--) {
      Mixture *better = self->starts[t];
      self->starts[t] = self->starts[t - 1], self->starts[t - 1] = better;
    }
  }
}

static void improve_start(void *search, int32_t start) {
  const Search *self = search;
  improve_mixture(self->by_thread[thread_number()], self->starts[start], self->rounds);
}

/* Gives all starts a few rounds, the best third some more, and the best few as many as they need.
 */
static void race(Search *self) {
  const int32_t rounds[] = {6, 11, ALL_ROUNDS};
  int32_t running = self->start_count;
  for (int32_t heat = 0; heat < 3; heat++) {
    self->rounds = rounds[heat];
    host_run_tasks(self->study->host, running, improve_start, self);
    sort_starts(self, running);
    running = (running + 2) / 3;
  }
  for (int32_t s = 0; s < self->start_count; s++) {
    Mixture *start = self->starts[s], **leader = &self->leader[start->count];
    if (merit(start) > merit(*leader) && is_eligible(self, start)) {
      improve_mixture(self->learner, start, ALL_ROUNDS);
    }
    if (merit(start) > merit(*leader) && is_eligible(self, start)) {
      *leader = start;
    } else {
      free_mixture(self->learner, start);
    }
  }
  self->start_count = 0;
}

static const Mixture *best_leader(const Search *self) {
  const Mixture *best = NULL;
  for (int32_t count = self->fewest; count <= self->most; count++) {
    if (merit(self->leader[count]) > merit(best)) best = self->leader[count];
  }
  return best;
}

/* A search whose first starts are the clusters of the features. */
static Search new_search(const Learner *learner, const Mixture *one, int32_t fewest, int32_t most,
                         bool may_differ) {
  const Study *study = learner->study;
  Search self = {.learner = learner,
                 .by_thread = HOST_NEW(study->host, const Learner *, study->host->threads),
                 .study = study,
                 .fewest = fewest,
                 .most = most,
                 .label = HOST_NEW(study->host, int32_t, study->samples),
                 .values = new_vectors(study, 1),
                 .smoothed = new_vectors(study, 1)};
  for (int32_t t = 0; t < study->host->threads; t++) {
    self.by_thread[t] = t == 0 ? learner : copy_learner(learner);
  }
  start_from_clusters(&self, one, learner->components, 3, BY_BOTH);
  start_from_clusters(&self, one, learner->components, COMPONENTS, BY_BOTH);
  start_from_clusters(&self, one, learner->subspaces, SUBSPACE_SIDES, BY_CORRELATIONS);
  for (int32_t s = 0; s < self.start_count; s++) {
    self.starts[s]->is_anchored = true, self.starts[s]->may_differ = may_differ;
  }
  return self;
}

const Mixture *search_levels(const Learner *learner, const Mixture *one, const Mixture *split,
                             int32_t most) {
  Search self = new_search(learner, one, 2, most, false);
  race(&self);
  const Mixture *same = levels_only(learner, split), *other = best_leader(&self);
  return merit(other) > merit(same) ? other : same;
}

const Mixture *search_mixtures(const Learner *learner, const Mixture *one, int32_t fewest,
                               int32_t most) {
  Search self = new_search(learner, one, fewest, most, true);
  start_from_splits(&self, one, 0, BY_MEANS, MOST_GENES);
  start_from_splits(&self, one, 0, BY_CORRELATIONS, MOST_GENES);
  race(&self);
  const Mixture *explored[MOST_SUBGROUPS + 1] = {NULL};
  for (int32_t pass = 0; pass < PASSES; pass++) {
    const double bar = fmax(merit(best_leader(&self)), merit(one)) - most_lag;
    for (int32_t count = 2; count <= most; count++) {
      const Mixture *leader = self.leader[count];
      if (leader == explored[count] || (merit(leader) < bar && count >= fewest)) continue;
      explored[count] = leader;
      start_from_merges(&self, leader);
      for (int32_t k = 0; k < count && count < most; k++) {
        start_from_splits(&self, leader, k, BY_BOTH, MOST_GENES / 2);
      }
    }
    race(&self);
  }
  const Mixture *best = best_leader(&self);
  return best == NULL ? one : best;
}
