/* Alternating accelerated proximal gradient steps on the two factors. */
#include "factorized.h"

#include <math.h>
#include <string.h>

enum { STEPS_PER_SWEEP = 20, MAX_BACKTRACKS = 200 };

typedef struct {
  const Factorized *problem;
  const double *mixtures;
  double *scores, *base_gram;       /* XU and U'U */
  double *roughness, *rough_gram;   /* (I - L)'V' and its cross product */
  double *slope, *scratch;          /* one value a sample; `slope` is the loss's derivative */
  double *point, *gradient, *trial; /* each as large as the larger factor */
} Work;

/* One factor, with the other held fixed. */
typedef struct {
  double *value;
  int64_t rows;
  double penalty, lowest, curvature;
  void (*load)(Work *work, const double *value); /* refreshes the products that hold it */
  void (*differentiate)(Work *work, const double *value);
} Factor;

static double dot(const double *left, const double *right, int64_t count) {
  double sum = 0;
  OMP(simd reduction(+ : sum))
  for (int64_t i = 0; i < count; i++) sum += left[i] * right[i];
  return sum;
}

static void add_multiple(double *target, double scale, const double *source, int64_t count) {
  if (scale == 0) return;
  OMP(simd)
  for (int64_t i = 0; i < count; i++) target[i] += scale * source[i];
}

static double absolute_sum(const double *value, int64_t count) {
  double sum = 0;
  for (int64_t i = 0; i < count; i++) sum += fabs(value[i]);
  return sum;
}

static void cross_product(double *gram, const double *matrix, int64_t rows, int64_t rank) {
  for (int64_t k = 0; k < rank * rank; k++) {
    gram[k] = dot(matrix + k / rank * rows, matrix + k % rank * rows, rows);
  }
}

static void load_bases(Work *work, const double *bases) {
  const Factorized *p = work->problem;
  const int64_t n = p->samples, d = p->features;
  memset(work->scores, 0, (size_t)(n * p->rank) * sizeof(double));
  for (int64_t k = 0; k < p->rank; k++) {
    for (int64_t j = 0; j < d; j++) {
      add_multiple(work->scores + k * n, bases[k * d + j], p->x + j * n, n);
    }
  }
  cross_product(work->base_gram, bases, d, p->rank);
}

static void load_mixtures(Work *work, const double *mixtures) {
  const Factorized *p = work->problem;
  const int64_t n = p->samples;
  for (int64_t k = 0; k < p->rank; k++) {
    for (int64_t i = 0; i < n; i++) {
      double sum = 0;
      for (int64_t e = p->contrast_start[i]; e < p->contrast_start[i + 1]; e++) {
        sum += p->contrast_value[e] * mixtures[k * n + p->contrast_row[e]];
      }
      work->roughness[k * n + i] = sum;
    }
  }
  cross_product(work->rough_gram, work->roughness, n, p->rank);
}

static void differentiate_bases(Work *work, const double *bases) {
  const Factorized *p = work->problem;
  const int64_t n = p->samples, d = p->features;
  for (int64_t k = 0; k < p->rank; k++) {
    double *gradient = work->gradient + k * d;
    for (int64_t i = 0; i < n; i++) work->scratch[i] = work->slope[i] * work->mixtures[k * n + i];
    for (int64_t j = 0; j < d; j++) gradient[j] = dot(p->x + j * n, work->scratch, n);
    for (int64_t l = 0; l < p->rank; l++) {
      add_multiple(gradient, p->smoothness * work->rough_gram[k * p->rank + l], bases + l * d, d);
    }
  }
}

static void differentiate_mixtures(Work *work, const double *mixtures) {
  (void)mixtures;
  const Factorized *p = work->problem;
  const int64_t n = p->samples;
  for (int64_t k = 0; k < p->rank; k++) {
    double *gradient = work->gradient + k * n;
    for (int64_t i = 0; i < n; i++) gradient[i] = work->slope[i] * work->scores[k * n + i];
    for (int64_t i = 0; i < n; i++) {
      double pull = 0;
      for (int64_t l = 0; l < p->rank; l++) {
        pull += p->smoothness * work->base_gram[k * p->rank + l] * work->roughness[l * n + i];
      }
      for (int64_t e = p->contrast_start[i]; e < p->contrast_start[i + 1]; e++) {
        gradient[p->contrast_row[e]] += p->contrast_value[e] * pull;
      }
    }
  }
}

/* The loss and the graph term with `factor` at `value`. Leaves the loss's slopes in `work`. */
static double smooth_part(Work *work, const Factor *factor, const double *value) {
  const Factorized *p = work->problem;
  const int64_t n = p->samples;
  const double *mixtures = factor->value == work->mixtures ? value : work->mixtures;
  factor->load(work, value);
  double sum = p->smoothness * dot(work->base_gram, work->rough_gram, p->rank * p->rank) / 2;
  for (int64_t i = 0; i < n; i++) {
    double eta = p->offset[i];
    for (int64_t k = 0; k < p->rank; k++) eta += work->scores[k * n + i] * mixtures[k * n + i];
    const double error = (p->binomial ? 1 / (1 + exp(-eta)) : eta) - p->y[i];
    const double loss =
        p->binomial ? fmax(eta, 0) + log1p(exp(-fabs(eta))) - p->y[i] * eta : error * error / 2;
    work->slope[i] = p->weights[i] * error;
    sum += p->weights[i] * loss;
  }
  return sum;
}

/* A proximal gradient step from `point` to `trial`, shortened until its quadratic model holds.
 * Returns the smooth part at `trial`. */
static double proximal_step(Work *work, Factor *factor, int64_t size) {
  const double start = smooth_part(work, factor, work->point);
  factor->differentiate(work, work->point);
  for (int32_t attempt = 0; attempt < MAX_BACKTRACKS; attempt++) {
    const double step = 1 / factor->curvature;
    double model = start;
    for (int64_t i = 0; i < size; i++) {
      const double target = work->point[i] - step * work->gradient[i];
      const double excess = fabs(target) - step * factor->penalty;
      work->trial[i] = excess > 0 && target > factor->lowest ? copysign(excess, target) : 0;
      const double move = work->trial[i] - work->point[i];
      model += move * (work->gradient[i] + factor->curvature * move / 2);
    }
    const double value = smooth_part(work, factor, work->trial);
    if (value <= model + 1e-12 * start) return value;
    factor->curvature *= 2;
  }
  return INFINITY;
}

/* Takes steps while they lower the objective, and returns the smooth part where they end. */
static double improve_factor(Work *work, Factor *factor) {
  const int64_t size = factor->rows * work->problem->rank;
  double *value = factor->value;
  double best = smooth_part(work, factor, value) + factor->penalty * absolute_sum(value, size);
  memcpy(work->point, value, (size_t)size * sizeof(double));
  for (int32_t step = 0; step < STEPS_PER_SWEEP; step++) {
    host_poll();
    const double smooth = proximal_step(work, factor, size);
    const double objective = smooth + factor->penalty * absolute_sum(work->trial, size);
    if (!(objective < best)) break;
    best = objective;
    const double momentum = step / (step + 3.0);
    for (int64_t i = 0; i < size; i++) {
      work->point[i] = work->trial[i] + momentum * (work->trial[i] - value[i]);
      value[i] = work->trial[i];
    }
    factor->curvature *= 0.9;
  }
  return smooth_part(work, factor, value);
}

/* Moving scale between a base model and its mixtures changes only the two l1 terms, whose sum is
 * least when they are equal. Gradient steps would crawl along that valley. Returns the sum. */
static double balance_factors(Work *work, const Factor *bases, const Factor *mixtures) {
  double penalty = 0;
  for (int64_t k = 0; k < work->problem->rank; k++) {
    double *base = bases->value + k * bases->rows, *mixture = mixtures->value + k * mixtures->rows;
    const double base_cost = bases->penalty * absolute_sum(base, bases->rows);
    const double mixture_cost = mixtures->penalty * absolute_sum(mixture, mixtures->rows);
    const double scale = base_cost > 0 && mixture_cost > 0 ? sqrt(mixture_cost / base_cost) : 1;
    for (int64_t j = 0; j < bases->rows; j++) base[j] *= scale;
    for (int64_t i = 0; i < mixtures->rows; i++) mixture[i] /= scale;
    penalty += base_cost * scale + mixture_cost / scale;
  }
  return penalty;
}

FactorizedResult factorized_fit(Host *host, const Factorized *problem, double *bases,
                                double *mixtures) {
  const int64_t n = problem->samples, d = problem->features, rank = problem->rank;
  const int64_t larger = (n > d ? n : d) * rank;
  Work work = {.problem = problem,
               .mixtures = mixtures,
               .scores = HOST_NEW(host, double, (n * rank)),
               .base_gram = HOST_NEW(host, double, (rank * rank)),
               .roughness = HOST_NEW(host, double, (n * rank)),
               .rough_gram = HOST_NEW(host, double, (rank * rank)),
               .slope = HOST_NEW(host, double, n),
               .scratch = HOST_NEW(host, double, n),
               .point = HOST_NEW(host, double, larger),
               .gradient = HOST_NEW(host, double, larger),
               .trial = HOST_NEW(host, double, larger)};
  Factor u = {NULL, d, problem->base_penalty, -INFINITY, 1, load_bases, differentiate_bases};
  Factor v = {NULL, n, problem->mixture_penalty, 0, 1, load_mixtures, differentiate_mixtures};
  u.value = bases;
  v.value = mixtures;
  FactorizedResult result = {INFINITY, false};
  for (int64_t sweep = 0; sweep < problem->max_sweeps && !result.converged; sweep++) {
    load_mixtures(&work, mixtures);
    improve_factor(&work, &u);
    const double smooth = improve_factor(&work, &v);
    const double objective = smooth + balance_factors(&work, &u, &v);
    result.converged = result.objective - objective <= problem->tol * objective;
    result.objective = objective;
  }
  return result;
}
