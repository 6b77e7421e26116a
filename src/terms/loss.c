#include "loss.h"

#include <string.h>

static double sample_eta(const Problem *problem, const void *models, int32_t i) {
  return linear_predictor(problem, i, sample_model(problem, models, i));
}

static double sample_loss(const Problem *problem, const void *models, int32_t i) {
  return problem->family->value(problem->y[i], problem->weights[i], sample_eta(problem, models, i));
}

static double summed_value(const Problem *problem, const Models *models) {
  return sum_over_samples(problem, sample_loss, models);
}

static double summed_dual(const Problem *problem, const double *alpha, double scale) {
  double sum = 0;
  for (int32_t i = 0; i < problem->samples; i++) {
    sum += problem->family->dual(problem->y[i], problem->weights[i], scale * alpha[i]);
  }
  return sum;
}

const Loss family_loss = {.value = summed_value, .bound = regression_bound, .dual = summed_dual};

static double partial_value(const Problem *problem, const Models *models) {
  models_alpha(problem, models, problem->per_sample);
  return cox_value(problem->cox);
}

static double partial_dual(const Problem *problem, const double *alpha, double scale) {
  return cox_dual(problem->cox, alpha, scale);
}

const Loss cox_loss = {.value = partial_value, .bound = regression_bound, .dual = partial_dual};

void models_alpha(const Problem *problem, const Models *models, double *alpha) {
  sum_over_samples(problem, sample_eta, models);
  find_alpha(problem, (Range){0, problem->samples}, problem->per_sample, alpha);
}

void find_alpha(const Problem *problem, Range samples, const double *eta, double *alpha) {
  const Cox *cox = problem->cox;
  if (cox != NULL) {
    memcpy(cox->eta + samples.begin, eta, (samples.end - samples.begin) * sizeof *eta);
    cox_update(cox);
  }
  for (int64_t i = samples.begin, j = 0; i < samples.end; i++, j++) {
    alpha[j] = cox != NULL ? cox_alpha(cox, (int32_t)i)
                           : problem->family->alpha(problem->y[i], problem->weights[i], eta[j]);
  }
}

void apply_curvature(const Problem *problem, Range samples, const double *curvature,
                     const double *vector, double *product) {
  const int32_t count = (int32_t)(samples.end - samples.begin);
  if (problem->cox != NULL) {
    cox_curve(problem->cox, (int32_t)samples.begin, count, vector, product);
  } else {
    for (int32_t j = 0; j < count; j++) product[j] = curvature[j] * vector[j];
  }
}
