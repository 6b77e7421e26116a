#include "covariance.h"

#include <string.h>

#include "../base/lapack.h"
#include "effects.h"
#include "samples.h"

/* This share of a kernel's largest entry is added to its diagonal, so that it has a root. */
static const double jitter = 1e-10;

struct Factor {
  double *root, *reciprocals;
  double *spread; /* V^-1 Z, for the fixed columns Z */
  Triangle core;  /* the factor of their coefficients' precision */
  double log_determinant;
};

struct Covariance {
  int64_t size;
  double *kernels; /* each term's, tiled. The effects' is in the place of the fixed term's */
  double *roots, *diagonals; /* of the kernels without the levels' scales */
  double *scales,
      *standards; /* by term: those that its kernel has now, and its last draw's normals */
  double *fixed, *weights;
  Factor factors[2];
  int32_t present;
};

static void start_kernel(const Chain *chain, const Covariance *covariance, int32_t k,
                         const double *packed) {
  const int64_t n = chain->design->samples;
  double *kernel = covariance->kernels + k * covariance->size, largest = 1e-300;
  for (int64_t j = 0; j < n; j++) {
    for (int64_t i = j; i < n; i++) kernel[tiled_place(i, j)] = packed[packed_origin(n, j) + i];
    largest = fmax(largest, kernel[tiled_place(j, j)]);
  }
  double *root =
      memcpy(covariance->roots + k * covariance->size, kernel, covariance->size * sizeof *root);
  double *diagonal = covariance->diagonals + k * chain->width,
         *reciprocals = covariance->factors->reciprocals;
  for (int64_t i = 0; i < chain->width; i++) root[tiled_place(i, i)] += jitter * largest;
  require_factor(chain->dense->cholesky(root, reciprocals, chain->width));
  for (int64_t i = 0; i < chain->width; i++) {
    diagonal[i] = i < n ? 1 / reciprocals[i] : 0;
    covariance->scales[k * chain->width + i] = 1;
  }
}

Covariance *new_covariance(const Chain *chain, double *const *kernels) {
  const Design *design = chain->design;
  Host *host = design->host;
  const int32_t terms = design->term_count, fixed = fixed_term(design)->members;
  const int64_t size = tiled_size(chain->width), n = design->samples;
  Covariance *covariance = HOST_NEW(host, Covariance, 1);
  *covariance = (Covariance){size,
                             HOST_NEW(host, double, size *terms),
                             HOST_NEW(host, double, size *terms),
                             new_vector(chain, terms),
                             new_vector(chain, terms),
                             new_vector(chain, terms),
                             new_vector(chain, fixed),
                             HOST_NEW(host, double, terms),
                             .present = 0};
  for (int64_t m = 0; m < fixed; m++) {
    memcpy(covariance->fixed + m * chain->width, fixed_term(design)->shares.values + m * n,
           n * sizeof(double));
  }
  for (int32_t k = 0; k < 2; k++) {
    const Triangle core = {HOST_NEW(host, double, (int64_t)fixed *fixed), fixed, fixed};
    covariance->factors[k] =
        (Factor){HOST_NEW(host, double, size), new_vector(chain, RECIPROCAL_ROWS),
                 new_vector(chain, fixed), core, 0};
  }
  for (int32_t k = 0; k + 1 < terms; k++) {
    if (kernels[k] != NULL) start_kernel(chain, covariance, k, kernels[k]);
  }
  return covariance;
}

static void scale_kernel(const Chain *chain, int32_t k) {
  const Covariance *covariance = chain->covariance;
  double *kernel = covariance->kernels + k * covariance->size,
         *scales = covariance->scales + k * chain->width;
  for (int64_t row = 0; row < chain->design->samples; row += TILE) {
    double factors[TILE] = {0};
    for (int64_t i = row; i < row + TILE && i < chain->design->samples; i++) {
      const double scale = sample_scale(&chain->posterior->normal, &chain->design->terms[k], i);
      factors[i - row] = scale / scales[i], scales[i] = scale;
    }
    for (double *at = kernel + tiled_size(row); at < kernel + tiled_size(row + TILE); at += TILE) {
      OMP(simd)
      for (int32_t i = 0; i < TILE; i++) at[i] *= factors[i];
    }
  }
}

void hold_effects(Chain *chain) {
  const Covariance *covariance = chain->covariance;
  Effects *effects = &chain->effects;
  double *kernel = covariance->kernels + (chain->design->term_count - 1) * covariance->size;
  const Effect *slopes[MOST_EFFECTS];
  _Alignas(64) double pieces[MOST_EFFECTS * TILE];
  double weights[MOST_EFFECTS];
  int32_t count = 0;
  for (int32_t k = 0; k < chain->design->term_count; k++) {
    if (chain->design->terms[k].level >= 0) scale_kernel(chain, k);
  }
  for (int32_t k = 0; k < effects->present; k++) {
    if (effects->at[k].candidate < chain->outliers->first) slopes[count++] = &effects->at[k];
  }
  for (int64_t row = 0; row < chain->width; row += TILE) {
    for (int64_t k = 0; k < count; k++)
      memcpy(pieces + k * TILE, slopes[k]->column + row, TILE * sizeof *pieces);
    for (int64_t j = 0; j < row + TILE; j++) {
      for (int32_t k = 0; k < count; k++) weights[k] = slopes[k]->variance * slopes[k]->column[j];
      chain->dense->gather(kernel + tiled_place(row, j), 0, pieces, (Picks){NULL, weights, count},
                           TILE);
    }
  }
}

static void add_noise(const Chain *chain, const double *component, double *matrix) {
  const Posterior *posterior = chain->posterior;
  for (int64_t i = 0; i < chain->width; i++) {
    const bool is_sample = i < chain->design->samples;
    matrix[tiled_place(i, i)] += is_sample ? plain_noise(posterior, component, i) : 1;
    if (is_sample && !chain->is_normal) matrix[tiled_place(i, i)] += posterior->samples.extra[i];
  }
  for (int32_t k = 0; k < chain->effects.present; k++) {
    const Effect *effect = &chain->effects.at[k];
    const int64_t i = effect->candidate - chain->outliers->first;
    if (i < 0) continue;
    matrix[tiled_place(i, i)] +=
        chain->outliers->variance[effect->size] * effect_unit(chain, effect->candidate, component);
  }
}

static bool factor_fixed(const Chain *chain, Factor *factor) {
  const double *fixed = chain->covariance->fixed;
  const Triangle core = factor->core;
  for (int64_t m = 0; m < core.size; m++) {
    double *spread = memcpy(factor->spread + m * chain->width, fixed + m * chain->width,
                            chain->width * sizeof *spread);
    chain->dense->cholesky_solve(factor->root, factor->reciprocals, spread, chain->width);
    for (int64_t l = 0; l <= m; l++)
      core.rows[m * core.stride + l] = dot(chain, spread, fixed + l * chain->width);
    core.rows[m * core.stride + m] += 1 / fixed_term(chain->design)->unit;
  }
  if (core.size > 0 && triangle_factor(core) < core.size) return false;
  for (int64_t m = 0; m < core.size; m++)
    factor->log_determinant += 2 * log(core.rows[m * core.stride + m]);
  return true;
}

const Factor *try_factor(const Chain *chain, const double *component) {
  Covariance *covariance = chain->covariance;
  Factor *factor = &covariance->factors[1 - covariance->present];
  const int32_t terms = chain->design->term_count;
  memcpy(covariance->weights, component, terms * sizeof *component);
  covariance->weights[terms - 1] = 1;
  chain->dense->gather(factor->root, 0, covariance->kernels,
                       (Picks){NULL, covariance->weights, terms}, covariance->size);
  add_noise(chain, component, factor->root);
  if (!chain->dense->cholesky(factor->root, factor->reciprocals, chain->width)) {
    memset(factor->root, 0, covariance->size * sizeof(double));
    return NULL;
  }
  factor->log_determinant = 0;
  for (int32_t i = 0; i < chain->design->samples; i++)
    factor->log_determinant -= 2 * log(factor->reciprocals[i]);
  return factor_fixed(chain, factor) ? factor : NULL;
}

void accept_factor(const Chain *chain) {
  chain->covariance->present = 1 - chain->covariance->present;
}

const Factor *present_factor(const Chain *chain) {
  return &chain->covariance->factors[chain->covariance->present];
}

double factor_log_determinant(const Factor *factor) { return factor->log_determinant; }

/* A few columns are not worth a call of LAPACK. */
static void solve_core(Triangle core, double *vector) {
  for (int64_t m = 0; m < core.size; m++) {
    const double *row = core.rows + m * core.stride;
    vector[m] = (vector[m] - inner_product(row, vector, m)) / row[m];
  }
  for (int64_t m = core.size - 1; m >= 0; m--) {
    const double *row = core.rows + m * core.stride;
    vector[m] /= row[m];
    add_multiple(vector, -vector[m], row, m);
  }
}

void apply_factor(const Chain *chain, const Factor *factor, const double *vector, double *result) {
  double *means = chain->posterior->normal.fixed_mean;
  memcpy(result, vector, chain->width * sizeof *result);
  chain->dense->cholesky_solve(factor->root, factor->reciprocals, result, chain->width);
  for (int64_t m = 0; m < factor->core.size; m++)
    means[m] = dot(chain, factor->spread + m * chain->width, vector);
  solve_core(factor->core, means);
  for (int64_t m = 0; m < factor->core.size; m++)
    add_to(chain, result, -means[m], factor->spread + m * chain->width);
}

void find_fixed_variances(const Chain *chain) {
  const Normal *normal = &chain->posterior->normal;
  const Triangle core = present_factor(chain)->core;
  for (int32_t m = 0; m < core.size; m++) {
    for (int32_t l = 0; l < core.size; l++) normal->fixed_mean[l] = l == m;
    solve_core(core, normal->fixed_mean);
    normal->fixed_variance[m] = normal->fixed_mean[m];
  }
}

void draw_from_kernel(Chain *chain, int32_t term, double *values) {
  const Covariance *covariance = chain->covariance;
  const double *root = covariance->roots + term * covariance->size;
  const double *diagonal = covariance->diagonals + term * chain->width;
  double *standard = covariance->standards + term * chain->width;
  for (int32_t i = 0; i < chain->design->samples; i++) standard[i] = draw_normal(&chain->random);
  for (int64_t i = 0; i < chain->width; i++) values[i] = diagonal[i] * standard[i];
  for (int64_t row = 0; row < chain->width; row += TILE) {
    chain->dense->gather(values + row, 1, root + tiled_size(row),
                         (Picks){NULL, standard, row + TILE}, TILE);
  }
  for (int32_t i = 0; i < chain->design->samples; i++)
    values[i] *= sqrt(covariance->scales[term * chain->width + i]);
}

void find_standards(const Chain *chain, int32_t term, const double *alpha, double *standards) {
  const Covariance *covariance = chain->covariance;
  const double *root = covariance->roots + term * covariance->size;
  const int64_t first = term * chain->width;
  for (int64_t j = 0; j < chain->design->samples; j++) {
    double sum = covariance->diagonals[first + j] * alpha[j];
    for (int64_t row = j / TILE * TILE; row < chain->width; row += TILE)
      sum += chain->dense->dot(root + tiled_place(row, j), alpha + row, TILE);
    const double variance =
        chain->posterior->normal.component[term] * covariance->scales[first + j];
    standards[j] = covariance->standards[first + j] + sqrt(variance) * sum;
  }
}
