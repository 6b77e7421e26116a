#include "rivals.h"

#include <math.h>
#include <string.h>

/* Two kernels, each with ridges a factor of ten apart. */
enum { RIDGES = 3, CHOICES = 2 * RIDGES };
static const double least_ridge = 0.04;

typedef struct {
  Kernel kernels[2];
  Smoother at[CHOICES];
} Choices;

static void add_smoothers(const Study *study, Choices *choices) {
  for (int32_t c = 0; c < CHOICES; c++) {
    choices->at[c] =
        new_smoother(study, &choices->kernels[c / RIDGES], least_ridge * pow(10, c % RIDGES));
  }
}

static double mixed_mean(const Study *study, const Mixture *mixture, int64_t i) {
  double mean = 0;
  for (int64_t k = 0, at = i; k < mixture->count; k++, at += study->stride) {
    mean += mixture->chance[at] * mixture->means[at];
  }
  return mean;
}

/* Adds the smooth of the residuals that best predicts each from the others, if any does. Samples
 * with weight get that left-out prediction too, so that a later smooth finds what is left. */
static void add_smooth(const Study *study, const Choices *choices, double spread, double *means) {
  double *residuals = new_vectors(study, 3), *smoothed = residuals + study->stride;
  double *best = smoothed + study->stride, information = 0, mass = 0, least = 0;
  for (int32_t i = 0; i < study->samples; i++) {
    if (study->weights[i] == 0) continue;
    const Evidence own = sample_evidence(study, i, means[i], spread);
    const bool is_measured = study->lower[i] == study->upper[i];
    residuals[i] = is_measured ? study->lower[i] - means[i] : own.score * spread * spread;
    information += is_measured ? 1 : own.curvature * spread * spread, mass++;
  }
  for (int32_t c = 0; c < CHOICES; c++) {
    smooth_others(study, &choices->at[c], residuals, smoothed);
    double change = 0;
    for (int32_t i = 0; i < study->samples; i++) {
      change += study->weights[i] * smoothed[i] * (smoothed[i] - 2 * residuals[i]);
    }
    if (change < least) least = change, memcpy(best, smoothed, study->stride * sizeof *best);
  }
  for (int32_t i = 0; i < study->samples; i++) means[i] += best[i] * mass / information;
  host_free(study->host, residuals);
}

/* Smooth kernels on the features that either model uses: of each alone, and of all together. */
static void curve_kernels(const Study *study, const Mixture *const models[2], Choices *choices) {
  int32_t columns[2 * MOST_EFFECTS], count = 0;
  for (int32_t m = 0; m < 2; m++) {
    for (int32_t e = 0; e < models[m]->effects.count; e++) {
      int32_t at = 0;
      columns[count] = models[m]->effects.at[e].column;
      while (columns[at] != columns[count]) at++;
      count += at == count && columns[count] < study->x.columns;
    }
  }
  const int64_t n = study->samples, size = n * study->landmark_count;
  double *alone = HOST_NEW(study->host, double, 2 * size), *together = alone + size;
  for (int64_t at = 0; at < size; at++) {
    double distance = 0;
    alone[at] = 1;
    for (int32_t c = 0; c < count; c++) {
      const double *values = study->x.values + columns[c] * n;
      const double gap = values[at % n] - values[study->landmarks[at / n]];
      /* The rational quadratic kernel: a blend of Gaussian ones of many widths. */
      alone[at] += 1 / (1 + gap * gap / 4) / count;
      distance += gap * gap / count;
    }
    together[at] = 1 + 1 / (1 + distance / 4);
  }
  choices->kernels[0] = new_kernel(study, view_of(alone, n, study->landmark_count));
  choices->kernels[1] = new_kernel(study, view_of(together, n, study->landmark_count));
  host_free(study->host, alone);
}

void score_contenders(const Learner *learner, Matrix cosines, const Mixture *split,
                      const Mixture *levels, const Mixture *one, double *losses) {
  const Study *study = learner->study;
  Choices dense, curves;
  for (int32_t g = BY_BOTH; g <= BY_MEANS; g++) {
    dense.kernels[g] =
        cosine_kernel(study, cosines, gate_shapes[g].linear, gate_shapes[g].quadratic);
  }
  curve_kernels(study, (const Mixture *const[]){split, one}, &curves);
  add_smoothers(study, &dense), add_smoothers(study, &curves);
  const Mixture *bases[CONTENDERS] = {split, one, NULL, levels};
  const double spread = one->spread[0];
  double *means = new_vectors(study, 1);
  for (int64_t c = 0; c < CONTENDERS; c++) {
    for (int32_t i = 0; i < study->samples; i++) {
      means[i] = bases[c] == NULL ? 0 : mixed_mean(study, bases[c], i);
    }
    if (c == ONE_CURVED || c == LEVELS_ONLY) add_smooth(study, &curves, spread, means);
    add_smooth(study, &dense, spread, means);
    if (c == ONE_DENSE) add_smooth(study, &curves, spread, means);
    for (int32_t i = 0; i < study->samples; i++) {
      losses[c * study->samples + i] = sample_loss(study, i, means[i], spread);
    }
  }
}
