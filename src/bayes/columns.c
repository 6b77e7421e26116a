/* The form over the columns, for many samples. With B = D plus any absorbed term, it keeps the Gram
 * matrix G = U'B^-1 U and factors A = I + S^1/2 G S^1/2. Only G and the diagonal of P take a pass
 * over the samples that is more than linear in the columns. */
#include <string.h>

#include "normal.h"

/* Columns are written out for about this many samples at a time. */
enum { TILE_SAMPLES = 384 };

/* A column with no variance gets this much, relative to its sampling variance, so that its score
 * and curvature can still be read from A. */
static const double least_variance = 1e-8;

typedef struct {
  int64_t size;
  int64_t *coefficient, *first;           /* of each column, and the first column of each term */
  double *gram;                           /* a packed triangle, for B as it was in `formed` */
  double *formed, formed_absorbed, scale; /* B is now `scale` times that */
  View root;                              /* the inverse of A's factor */
  double *deviation, *solved, *kept; /* S^1/2, A^-1 S^1/2 U'B^-1 residual, the diagonal of A^-1 */
  double *between, *vector, *values;
  double *cavity;        /* 1 / P_ii - D_i at the last pass over the samples, over `scale` then */
  double *run_precision; /* 1'P1 of each absorbed member, at that pass */
  bool is_current;       /* whether that pass was for this G */
  View fitted;
} Weights;

static const Term *absorbed_term(const Design *design) {
  return design->absorbed < 0 ? NULL : &design->terms[design->absorbed];
}

static double absorbed_variance(const Normal *normal) {
  const Term *term = absorbed_term(normal->design);
  return term == NULL ? 0 : member_variance(normal, term, 0);
}

static double total_weight(const Normal *normal, Range run) {
  double total = 0;
  for (int64_t i = run.begin; i < run.end; i++) total += 1 / normal->variance[i];
  return total;
}

/* Some samples that hold whole runs of the absorbed term, with the columns that are not 0 there. */
typedef struct {
  const Normal *normal;
  Range samples, runs;
  int64_t *column;
  View raw, weighted; /* U and B^-1 U */
  double *square;
} Tile;

static Range run_at(const Design *design, int64_t run) {
  const int32_t *starts = absorbed_term(design)->shares.rows.starts;
  return (Range){starts[run], starts[run + 1]};
}

/* result = B^-1 vector. Both start at the first of the samples. */
static void weigh(const Normal *normal, Range samples, Range runs, const double *vector,
                  double *result) {
  const double *variance = normal->variance + samples.begin, shared = absorbed_variance(normal);
  OMP(simd)
  for (int64_t i = 0; i < samples.end - samples.begin; i++) result[i] = vector[i] / variance[i];
  for (int64_t r = runs.begin; r < runs.end && shared > 0; r++) {
    const Range run = run_at(normal->design, r);
    double sum = 0;
    for (int64_t i = run.begin; i < run.end; i++) sum += result[i - samples.begin];
    sum /= 1 / shared + total_weight(normal, run);
    for (int64_t i = run.begin; i < run.end; i++)
      result[i - samples.begin] -= sum / normal->variance[i];
  }
}

static Range all_runs(const Design *design) {
  return (Range){0, design->absorbed < 0 ? 0 : absorbed_term(design)->members};
}

static void write_tile(const void *data, Range range) {
  const Tile *tile = data;
  const Design *design = tile->normal->design;
  const Weights *weights = tile->normal->own;
  Entries shares = {0};
  for (int64_t k = range.begin; k < range.end; k++) {
    const int64_t c = weights->coefficient[tile->column[k]];
    const Term *term = term_of(design, c);
    if (k == range.begin || (c - term->first) % term->width == 0) {
      shares = entries_within(design, term->shares, (c - term->first) / term->width, tile->samples);
    }
    double *raw = cleared(block_of(tile->raw, 0, k, tile->raw.rows, 1)).at;
    write_column(design, term, c, shares, 1, tile->samples.begin, raw);
    weigh(tile->normal, tile->samples, tile->runs, raw, entry_of(tile->weighted, 0, k));
  }
}

/* Moves on to the next samples, and lists their columns. False after the last. */
static bool choose_tile(Tile *tile) {
  const Design *design = tile->normal->design;
  const Weights *weights = tile->normal->own;
  const int64_t begin = tile->samples.end;
  if (begin == design->samples) return false;
  int64_t end = begin + TILE_SAMPLES < design->samples ? begin + TILE_SAMPLES : design->samples;
  tile->runs.begin = tile->runs.end;
  while (tile->runs.end < all_runs(design).end && run_at(design, tile->runs.end).begin < end) {
    const int64_t last = run_at(design, tile->runs.end++).end;
    if (last > end) end = last;
  }
  tile->samples = (Range){begin, end};
  int64_t count = 0;
  for (int32_t k = 0; k < design->term_count; k++) {
    const Term *term = &design->terms[k];
    for (int64_t m = 0; m < term->members && k != design->absorbed; m++) {
      if (entries_within(design, term->shares, m, tile->samples).count == 0) continue;
      for (int64_t j = 0; j < term->width; j++)
        tile->column[count++] = weights->first[k] + m * term->width + j;
    }
  }
  tile->raw = view_of(tile->raw.at, end - begin, count);
  tile->weighted = view_of(tile->weighted.at, end - begin, count);
  return true;
}

static void each_tile(const Normal *normal, bool needs_square, void (*visit)(const Tile *tile)) {
  Host *host = normal->design->host;
  Tile tile = {normal, .column = HOST_NEW(host, int64_t, ((const Weights *)normal->own)->size)};
  int64_t area = 0, width = 0;
  while (choose_tile(&tile)) {
    if (tile.raw.rows * tile.raw.columns > area) area = tile.raw.rows * tile.raw.columns;
    if (tile.raw.columns > width) width = tile.raw.columns;
  }
  double *room = HOST_NEW(host, double, 2 * area + (needs_square ? width * TILE_SAMPLES : 0));
  tile = (Tile){normal, .column = tile.column, .raw.at = room, .weighted.at = room + area,
                .square = room + 2 * area};
  while (choose_tile(&tile)) {
    run_ranges(host, tile.raw.columns, tile.raw.rows * tile.raw.columns, write_tile, &tile);
    visit(&tile);
    host_poll();
  }
  host_free(host, room), host_free(host, tile.column);
}

static double *gram_column(const Weights *weights, int64_t j) {
  return weights->gram + j * weights->size - j * (j + 1) / 2;
}

/* The tile's product is in the place of A's factor, which is about to be renewed. */
static void scatter_gram(const void *data, Range range) {
  const Tile *tile = data;
  const Weights *weights = tile->normal->own;
  const int64_t count = tile->raw.columns;
  for (int64_t turn = range.begin; turn < range.end; turn++) {
    const int64_t j = turn % 2 == 0 ? turn / 2 : count - 1 - turn / 2; /* long and short in turn */
    double *to = gram_column(weights, tile->column[j]), *from = weights->root.at + j * count;
    for (int64_t i = j; i < count; i++) to[tile->column[i]] += from[i];
    memset(from, 0, count * sizeof *from);
  }
}

static void add_to_gram(const Tile *tile) {
  const Weights *weights = tile->normal->own;
  const int64_t count = tile->raw.columns;
  add_product(&tile->normal->algebra, lower(view_of(weights->root.at, count, count)), 1,
              transposed(tile->raw), tile->weighted);
  run_ranges(tile->normal->design->host, count, count * count, scatter_gram, tile);
}

/* Forms G, unless B has only been multiplied by a number. */
static void update_gram(Normal *normal) {
  Weights *weights = normal->own;
  const int32_t n = normal->design->samples;
  const double scale = normal->variance[0] / weights->formed[0], shared = absorbed_variance(normal);
  bool same = isfinite(scale) && fabs(shared - scale * weights->formed_absorbed) <= 1e-9 * shared;
  for (int32_t i = 0; i < n && same; i++) {
    same = fabs(normal->variance[i] - scale * weights->formed[i]) <= 1e-9 * normal->variance[i];
  }
  if (same) {
    weights->scale = scale;
    return;
  }
  for (int32_t i = 0; i < n; i++) weights->cavity[i] *= weights->scale;
  weights->scale = 1, weights->formed_absorbed = shared, weights->is_current = false;
  memcpy(weights->formed, normal->variance, n * sizeof(double));
  memset(weights->gram, 0, weights->size * (weights->size + 1) / 2 * sizeof(double));
  cleared(weights->root);
  each_tile(normal, false, add_to_gram);
}

static void write_system(const void *data, Range range) {
  const Weights *weights = data;
  for (int64_t turn = range.begin; turn < range.end; turn++) {
    const int64_t j = turn % 2 == 0 ? turn / 2 : weights->size - 1 - turn / 2;
    const double *from = gram_column(weights, j), own = weights->deviation[j] / weights->scale;
    double *to = entry_of(weights->root, 0, j);
    OMP(simd)
    for (int64_t i = j; i < weights->size; i++) to[i] = own * weights->deviation[i] * from[i];
    to[j] += 1;
  }
}

static void factor(Normal *normal) {
  const Design *design = normal->design;
  Weights *weights = normal->own;
  update_gram(normal);
  for (int64_t j = 0; j < weights->size; j++) {
    const int64_t c = weights->coefficient[j];
    const Term *term = term_of(design, c);
    const double variance =
        member_variance(normal, term, (c - term->first) / term->width) + site_of(normal, c);
    const double own = gram_column(weights, j)[j] / weights->scale;
    weights->deviation[j] = sqrt(fmax(variance, least_variance / fmax(own, 1)));
  }
  run_ranges(design->host, weights->size, weights->size * weights->size / 4, write_system, weights);
  require_factor(invert_root(&normal->algebra, weights->root));
  double sum = 0;
  for (int64_t j = 0; j < weights->size; j++) {
    const double *column = entry_of(weights->root, j, j);
    weights->kept[j] = inner_product(column, column, weights->size - j);
    sum -= 2 * log(column[0]);
  }
  for (int32_t i = 0; i < design->samples; i++) {
    sum += log(normal->variance[i]);
    normal->precision[i] = 1 / (normal->variance[i] + weights->cavity[i] * weights->scale);
  }
  for (int64_t r = 0; r < all_runs(design).end; r++) {
    sum += log1p(absorbed_variance(normal) * total_weight(normal, run_at(design, r)));
  }
  normal->log_determinant = sum;
  for (int64_t m = 0, j = weights->first[design->term_count - 1]; j < weights->size; m++, j++) {
    normal->fixed_variance[m] = weights->kept[j] * weights->deviation[j] * weights->deviation[j];
  }
}

static void solve(Normal *normal, const double *residual) {
  const Design *design = normal->design;
  const Weights *weights = normal->own;
  const Range samples = {0, design->samples};
  weigh(normal, samples, all_runs(design), residual, weights->vector);
  for (int32_t k = 0; k < design->term_count; k++) {
    if (k != design->absorbed)
      column_products(design, &design->terms[k], weights->vector, weights->values);
  }
  for (int64_t j = 0; j < weights->size; j++) {
    weights->solved[j] = weights->deviation[j] * weights->values[weights->coefficient[j]];
  }
  apply_inverse(weights->root, weights->solved, weights->between, weights->solved);
  for (int64_t j = 0; j < weights->size; j++) {
    weights->values[weights->coefficient[j]] = -weights->deviation[j] * weights->solved[j];
  }
  memcpy(weights->vector, residual, design->samples * sizeof *residual);
  for (int32_t k = 0; k < design->term_count; k++) {
    if (k != design->absorbed)
      add_columns(design, &design->terms[k], weights->values, weights->vector);
  }
  weigh(normal, samples, all_runs(design), weights->vector, normal->alpha);
  normal->fit[design->term_count] = inner_product(weights->vector, normal->alpha, design->samples);
  normal->squares = normal->fit[design->term_count] +
                    inner_product(weights->solved, weights->solved, weights->size);
  const Term *fixed = fixed_term(design);
  for (int32_t m = 0; m < fixed->members; m++)
    normal->fixed_mean[m] = -weights->values[fixed->first + m];
}

static Range term_columns(const Normal *normal, const Term *term) {
  const int64_t first = ((const Weights *)normal->own)->first[term - normal->design->terms];
  return (Range){first, term == absorbed_term(normal->design) ? first : first + term_size(term)};
}

static void find_scores(Normal *normal, const Term *term) {
  const Weights *weights = normal->own;
  if (term == absorbed_term(normal->design))
    column_products(normal->design, term, normal->alpha, normal->score);
  const Range columns = term_columns(normal, term);
  for (int64_t j = columns.begin; j < columns.end; j++) {
    normal->score[weights->coefficient[j]] = weights->solved[j] / weights->deviation[j];
  }
}

static void find_curvatures(Normal *normal, const Term *term) {
  const Weights *weights = normal->own;
  const Range columns = term_columns(normal, term);
  for (int64_t j = columns.begin; j < columns.end; j++) {
    normal->curvature[weights->coefficient[j]] =
        (1 - weights->kept[j]) / (weights->deviation[j] * weights->deviation[j]);
  }
}

/* Takes from `precision` the squared lengths of the rows of B^-1 U S^1/2 R', a few rows of R at a
 * time, and does the same for the rows' sums over each run. */
static void explain_tile(const Tile *tile) {
  const Normal *normal = tile->normal;
  const Weights *weights = normal->own;
  const int64_t rows = tile->raw.rows, count = tile->raw.columns;
  const int64_t step = count < TILE_SAMPLES ? count : TILE_SAMPLES;
  for (int64_t first = tile->column[0], used = 0; first < weights->size; first += step) {
    const int64_t height = weights->size - first < step ? weights->size - first : step;
    while (used < count && tile->column[used] < first + height) used++;
    const View slice = view_of(tile->square, height, used),
               spread = view_of(tile->raw.at, rows, height);
    for (int64_t k = 0; k < used; k++) {
      const double *from = entry_of(weights->root, first, tile->column[k]),
                   own = weights->deviation[tile->column[k]];
      OMP(simd)
      for (int64_t i = 0; i < height; i++) slice.at[k * height + i] = own * from[i];
    }
    add_product(&normal->algebra, cleared(spread), 1, block_of(tile->weighted, 0, 0, rows, used),
                transposed(slice));
    for (int64_t k = 0; k < height; k++) {
      const double *column = entry_of(spread, 0, k);
      OMP(simd)
      for (int64_t i = 0; i < rows; i++)
        normal->precision[tile->samples.begin + i] -= column[i] * column[i];
      for (int64_t r = tile->runs.begin; r < tile->runs.end; r++) {
        const Range run = run_at(normal->design, r);
        double sum = 0;
        for (int64_t i = run.begin; i < run.end; i++) sum += column[i - tile->samples.begin];
        weights->run_precision[r] -= sum * sum;
      }
    }
  }
}

static void pass_samples(Normal *normal) {
  const Design *design = normal->design;
  Weights *weights = normal->own;
  const double shared = absorbed_variance(normal);
  for (int32_t i = 0; i < design->samples; i++) normal->precision[i] = 1 / normal->variance[i];
  for (int64_t r = 0; r < all_runs(design).end; r++) {
    const Range run = run_at(design, r);
    const double total = total_weight(normal, run);
    weights->run_precision[r] = total / (1 + shared * total);
    for (int64_t i = run.begin; i < run.end; i++) {
      normal->precision[i] *= 1 - shared * normal->precision[i] / (1 + shared * total);
    }
  }
  each_tile(normal, true, explain_tile);
  for (int64_t r = 0; r < all_runs(design).end; r++) weights->run_precision[r] *= weights->scale;
  for (int32_t i = 0; i < design->samples; i++) {
    normal->precision[i] = fmax(normal->precision[i], 1e-12 / normal->variance[i]);
    weights->cavity[i] = fmax(1 / normal->precision[i] - normal->variance[i], 0) / weights->scale;
  }
  weights->is_current = true;
}

static void find_precisions(Normal *normal) {
  const Design *design = normal->design;
  const Weights *weights = normal->own;
  if (!weights->is_current || normal->is_final) pass_samples(normal);
  const Term *term = absorbed_term(design);
  if (term == NULL) return;
  find_scores(normal, term);
  const double *sums = normal->score + term->first;
  normal->fit[design->absorbed] =
      absorbed_variance(normal) * inner_product(sums, sums, term->members);
  normal->trace[design->absorbed] = 0;
  for (int32_t r = 0; r < term->members; r++) {
    normal->trace[design->absorbed] +=
        absorbed_variance(normal) * weights->run_precision[r] / weights->scale;
  }
}

/* The noise stands for all of B here, and is taken to be unrelated to the terms. */
static void find_slopes(Normal *normal) {
  const Design *design = normal->design;
  const Weights *weights = normal->own;
  const int64_t noise = design->term_count, size = weights->size;
  const View fitted = cleared(block_of(weights->fitted, 0, 0, size, noise));
  const View answers = cleared(block_of(weights->fitted, 0, noise, size, noise));
  normal->trace[noise] = design->samples;
  for (int32_t k = 0; k < noise; k++) {
    const Term *term = &design->terms[k];
    const Range columns = term_columns(normal, term);
    if (k != design->absorbed) normal->fit[k] = normal->trace[k] = 0;
    for (int64_t j = columns.begin; j < columns.end; j++) {
      const int64_t member = (j - columns.begin) / term->width;
      const double share =
          member_variance(normal, term, member) / (weights->deviation[j] * weights->deviation[j]);
      const double value = *entry_of(fitted, j, k) = share * weights->solved[j];
      normal->fit[k] += value * weights->solved[j];
      normal->trace[k] += share * (1 - weights->kept[j]);
      normal->trace[noise] -= 1 - weights->kept[j];
      if (term->level < 0) continue;
      normal->level_fit[term->level + member] += value * weights->solved[j];
      normal->level_trace[term->level + member] += share * (1 - weights->kept[j]);
    }
  }
  add_product(&normal->algebra, answers, 1, weights->root, fitted);
  memset(normal->information, 0, (noise + 1) * (noise + 1) * sizeof(double));
  for (int64_t k = 0; k < noise; k++) {
    for (int64_t l = 0; l < noise; l++) {
      normal->information[k * (noise + 1) + l] =
          (inner_product(entry_of(fitted, 0, k), entry_of(fitted, 0, l), size) -
           inner_product(entry_of(answers, 0, k), entry_of(answers, 0, l), size)) /
          2;
    }
  }
  normal->information[noise * (noise + 2)] = normal->fit[noise] / 2;
}

static const Form column_form = {factor,          solve,       find_scores, find_curvatures,
                                 find_precisions, find_slopes, true};

void use_column_form(Normal *normal) {
  const Design *design = normal->design;
  Host *host = design->host;
  Weights *weights = normal->own = HOST_NEW(host, Weights, 1);
  weights->coefficient = HOST_NEW(host, int64_t, design->coefficients);
  weights->first = HOST_NEW(host, int64_t, design->term_count);
  for (int32_t k = 0; k < design->term_count; k++) {
    weights->first[k] = weights->size;
    for (int64_t j = 0; k != design->absorbed && j < term_size(&design->terms[k]); j++) {
      weights->coefficient[weights->size++] = design->terms[k].first + j;
    }
  }
  const int64_t size = weights->size, terms = design->term_count;
  weights->gram = HOST_NEW(host, double, size *(size + 1) / 2);
  weights->root = lower(view_of(HOST_NEW(host, double, size *size), size, size));
  weights->fitted = view_of(HOST_NEW(host, double, 2 * terms * size), size, 2 * terms);
  double **by_column[] = {&weights->deviation, &weights->solved, &weights->kept,
                          &weights->between,   &weights->values, &weights->run_precision};
  for (size_t k = 0; k < sizeof by_column / sizeof *by_column; k++)
    *by_column[k] = HOST_NEW(host, double, design->coefficients);
  weights->formed = HOST_NEW(host, double, design->samples);
  weights->vector = HOST_NEW(host, double, design->samples);
  weights->cavity = HOST_NEW(host, double, design->samples);
  normal->form = &column_form;
}
