#include "factors.h"

#include <math.h>
#include <string.h>

#include "../base/scale.h"

/* Columns are taken this many at a time. */
enum { BLOCK = 192 };

/* Three times the mean leverage of a factor for every four samples: the usual mark of an outlier.
 */
static const double most_leverage = 0.75;

static int64_t block_width(int64_t first, int64_t count) {
  return count - first < BLOCK ? count - first : BLOCK;
}

void observed_moments(Host *host, const Source *x, Observed observed) {
  double *values = HOST_NEW(host, double, x->samples + 1LL);
  for (int32_t j = 0; j < x->columns; j++) {
    source_column(x, j, values);
    int64_t count = 0;
    for (int32_t i = 0; i < x->samples; i++) {
      values[count] = values[i];
      count += !isnan(values[i]);
    }
    const Moments moments = count > 0 ? column_moments(values, count) : (Moments){0, 0, 0};
    observed.mean[j] = moments.mean;
    observed.deviation[j] = moments.deviation;
    observed.count[j] = (double)count;
  }
}

/* The block of Z's columns that starts at `first`. */
static View standard_block(Standard z, int32_t first, double *room) {
  host_poll();
  const View block = view_of(room, z.x->samples, block_width(first, z.x->columns));
  for (int32_t j = 0; j < block.columns; j++) {
    double *values = entry_of(block, 0, j);
    const double centre = z.centre[first + j], unit = 1 / z.scale[first + j];
    source_column(z.x, first + j, values);
    OMP(simd)
    for (int64_t i = 0; i < block.rows; i++) {
      const double value = (values[i] - centre) * unit;
      values[i] = isnan(value) ? 0 : value;
    }
  }
  return block;
}

static double *block_room(Host *host, const Source *x) {
  return HOST_NEW(host, double, block_width(0, x->columns) * x->samples + 1);
}

void factor_step(Host *host, Standard z, View basis, View loadings, View image) {
  const Algebra algebra = new_algebra(host);
  double *room = block_room(host, z.x);
  cleared(loadings);
  cleared(image);
  for (int32_t first = 0; first < z.x->columns; first += BLOCK) {
    const View block = standard_block(z, first, room);
    const View own = block_of(loadings, first, 0, block.columns, basis.columns);
    add_product(&algebra, own, 1, transposed(block), basis);
    add_product(&algebra, image, 1, block, own);
  }
}

/* What a row's factor scores are found from. */
typedef struct {
  Algebra algebra;
  View weights; /* factors by features: the loadings over the noise's standard deviation */
  View whole;   /* the scores' precision if nothing is missing */
  View pulls;   /* factors by samples: the scores times their precision */
  View precision, gathered;
} Scoring;

static View new_view(Host *host, int64_t rows, int64_t columns) {
  return view_of(HOST_NEW(host, double, rows *columns + 1), rows, columns);
}

static View identity(View square) {
  cleared(square);
  for (int64_t k = 0; k < square.rows; k++) *entry_of(square, k, k) = 1;
  return square;
}

static Scoring new_scoring(Host *host, Standard z, View loadings, const double *noise) {
  const int64_t rank = loadings.columns;
  const Scoring scoring = {new_algebra(host),
                           new_view(host, rank, z.x->columns),
                           identity(new_view(host, rank, rank)),
                           new_view(host, rank, z.x->samples),
                           new_view(host, rank, rank),
                           new_view(host, rank, BLOCK)};
  double *room = block_room(host, z.x);
  for (int32_t first = 0; first < z.x->columns && rank > 0; first += BLOCK) {
    const View block = standard_block(z, first, room);
    for (int64_t j = 0; j < block.columns; j++) {
      const double unit = 1 / sqrt(noise[first + j]);
      for (int64_t k = 0; k < rank; k++) {
        const double weight = *entry_of(loadings, first + j, k) * unit;
        *entry_of(scoring.weights, k, first + j) = weight;
        *entry_of(scoring.gathered, k, j) = weight * unit;
      }
    }
    const View own = block_of(scoring.weights, 0, first, rank, block.columns);
    add_product(&scoring.algebra, scoring.whole, 1, own, transposed(own));
    add_product(&scoring.algebra, scoring.pulls, 1,
                block_of(scoring.gathered, 0, 0, rank, block.columns), transposed(block));
  }
  return scoring;
}

/* The scores of one sample, which lacks some features. */
static void score_sample(const Scoring *scoring, int32_t sample, const int32_t *lacking,
                         int64_t count, double *scores) {
  const int64_t rank = scoring->whole.rows;
  memcpy(scoring->precision.at, scoring->whole.at, rank * rank * sizeof(double));
  for (int64_t first = 0; first < count; first += BLOCK) {
    const View own = block_of(scoring->gathered, 0, 0, rank, block_width(first, count));
    for (int64_t j = 0; j < own.columns; j++) {
      memcpy(entry_of(own, 0, j), entry_of(scoring->weights, 0, lacking[first + j]),
             rank * sizeof(double));
    }
    add_product(&scoring->algebra, lower(scoring->precision), -1, own, transposed(own));
  }
  if (!invert_root(&scoring->algebra, scoring->precision)) {
    host_fail("Internal error: the factors of the features have no precision.");
  }
  apply_inverse(scoring->precision, entry_of(scoring->pulls, 0, sample), scoring->gathered.at,
                scores);
}

void fill_missing(Host *host, Standard z, Factors factors, double *filled) {
  const int64_t rank = factors.loadings.columns, samples = z.x->samples;
  const Scoring scoring = new_scoring(host, z, factors.loadings, factors.noise);
  int32_t *lacking = HOST_NEW(host, int32_t, z.x->columns + 1LL);
  double *scores = HOST_NEW(host, double, rank + 1);
  for (int32_t j = 0; j < z.x->columns; j++) source_column(z.x, j, filled + j * samples);
  for (int32_t i = 0; i < samples; i++) {
    if (i % BLOCK == 0) host_poll();
    int64_t count = 0;
    for (int32_t j = 0; j < z.x->columns; j++) {
      lacking[count] = j;
      count += isnan(filled[i + j * samples]) != 0;
    }
    double leverage = 0;
    if (count > 0 && rank > 0) {
      score_sample(&scoring, i, lacking, count, scores);
      leverage = fmax(inner_product(entry_of(factors.parts, 0, i), scores, rank), 0);
    }
    for (int64_t q = 0; q < count; q++) {
      const int32_t j = lacking[q];
      /* A training row's gap counted as the mean, and drew the loadings there. This undoes it, as
       * leaving the row out of a regression would. */
      const double value = inner_product(entry_of(scoring.weights, 0, j), scores, rank) /
                           (1 - fmin(factors.trust[j] * leverage, most_leverage));
      /* A constant feature has an infinite scale and no loadings. */
      const double unit = value == 0 ? 0 : sqrt(factors.noise[j]) * z.scale[j];
      filled[i + j * samples] = z.centre[j] + value * unit;
    }
  }
}
