#include "design.h"

const Term *term_of(const Design *design, int64_t coefficient) {
  const Term *term = design->terms;
  while (coefficient >= term->first + term_size(term)) term++;
  return term;
}

static int64_t first_not_below(const int32_t *rows, int64_t count, int64_t sample) {
  int64_t low = 0;
  while (low < count) {
    const int64_t middle = low + (count - low) / 2;
    if (rows[middle] < sample) {
      low = middle + 1;
    } else {
      count = middle;
    }
  }
  return low;
}

Entries entries_within(const Design *design, AnyMatrix matrix, int64_t column, Range samples) {
  if (matrix.rows.starts == NULL) {
    const double *values = matrix.values + column * design->samples + samples.begin;
    return (Entries){NULL, values, samples.end - samples.begin, samples.begin};
  }
  const int64_t start = matrix.rows.starts[column], count = matrix.rows.starts[column + 1] - start;
  const int32_t *rows = matrix.rows.items + start;
  const int64_t begin = samples.begin == 0 ? 0 : first_not_below(rows, count, samples.begin);
  const int64_t end =
      samples.end == design->samples ? count : first_not_below(rows, count, samples.end);
  return (Entries){rows + begin, matrix.values + start + begin, end - begin, 0};
}

/* A coefficient's column is shares (values - centre) weight, where the values are a feature's. */
typedef struct {
  Entries values;
  double centre, weight;
} Feature;

static Feature feature_of(const Design *design, const Term *term, int64_t coefficient,
                          Entries shares) {
  const int64_t own = coefficient - term->first;
  const int32_t column = term->features[own % term->width];
  Feature feature = {.centre = design->centre[column], .weight = design->weight[column]};
  if (term->centres != NULL) feature.centre += term->centres[own] / feature.weight;
  const Range samples = {row_at(shares, 0), row_at(shares, shares.count - 1) + 1};
  feature.values = entries_within(design, design->x, column, samples);
  return feature;
}

/* Runs the next statement for each sample that a sparse feature and some shares both have: it is
 * entry `at` of the feature and entry `k` of the shares. */
#define EACH_IN_BOTH(x, shares)                                                                    \
  for (int64_t at = 0, k = 0; at < (x).count; at++)                                                \
    if (k = place_among(shares, k, (x).rows[at]), row_at(shares, k) == (x).rows[at])

static int64_t place_among(Entries shares, int64_t from, int64_t sample) {
  if (shares.rows == NULL) return sample - shares.first;
  const int64_t guess = from + sample - shares.rows[from];
  if (guess >= from && guess < shares.count && shares.rows[guess] == sample) return guess;
  while (shares.rows[from] < sample) from++;
  return from;
}

void write_column(const Design *design, const Term *term, int64_t coefficient, Entries shares,
                  double factor, int64_t origin, double *out) {
  if (shares.count == 0) return;
  const int32_t *places = origin < 0 ? NULL : shares.rows;
  const int64_t shift = origin < 0 ? 0 : shares.first - origin;
#define PLACE(k) ((places == NULL ? (k) : places[k]) + shift)
  Feature feature = {.centre = -1, .weight = 1};
  if (term->features != NULL) feature = feature_of(design, term, coefficient, shares);
  const Entries x = feature.values;
  const double weight = factor * feature.weight, centre = feature.centre;
  if (x.rows != NULL || x.values == NULL) {
    for (int64_t k = 0; k < shares.count; k++) out[PLACE(k)] = -weight * centre * shares.values[k];
    if (x.rows == NULL) return;
    EACH_IN_BOTH(x, shares) out[PLACE(k)] += weight * shares.values[k] * x.values[at];
  } else if (shares.rows == NULL) {
    OMP(simd)
    for (int64_t k = 0; k < shares.count; k++) {
      out[k + shift] = weight * shares.values[k] * (x.values[k] - centre);
    }
  } else {
    for (int64_t k = 0; k < shares.count; k++) {
      out[PLACE(k)] = weight * shares.values[k] * (x.values[shares.rows[k] - x.first] - centre);
    }
  }
#undef PLACE
}

typedef struct {
  const Design *design;
  const Term *term;
  const double *given;
  double *result;
} Pass;

static double weighted_total(Entries shares, const double *vector) {
  if (shares.rows == NULL) return inner_product(shares.values, vector + shares.first, shares.count);
  double sum = 0;
  for (int64_t k = 0; k < shares.count; k++) sum += shares.values[k] * vector[shares.rows[k]];
  return sum;
}

/* The only dense shares that have slopes are those of the shared term, which are all 1. */
static double slope_product(Feature feature, Entries shares, double total, const double *vector) {
  const Entries x = feature.values;
  double sum = 0;
  if (shares.rows == NULL) {
    sum = weighted_total(x, vector);
  } else if (x.rows != NULL) {
    EACH_IN_BOTH(x, shares) sum += shares.values[k] * x.values[at] * vector[x.rows[at]];
  } else {
    OMP(simd reduction(+ : sum))
    for (int64_t k = 0; k < shares.count; k++) {
      sum += shares.values[k] * x.values[shares.rows[k] - x.first] * vector[shares.rows[k]];
    }
  }
  return (sum - feature.centre * total) * feature.weight;
}

static void find_products(const void *data, Range range) {
  const Pass *pass = data;
  const Term *term = pass->term;
  Entries shares = {0};
  double total = 0;
  for (int64_t own = range.begin; own < range.end; own++) {
    if (own == range.begin || own % term->width == 0) {
      shares = member_entries(pass->design, term, (int32_t)(own / term->width));
      total = weighted_total(shares, pass->given);
    }
    const int64_t coefficient = term->first + own;
    pass->result[coefficient] =
        term->features == NULL || shares.count == 0
            ? total
            : slope_product(feature_of(pass->design, term, coefficient, shares), shares, total,
                            pass->given);
  }
}

static int64_t pass_work(const Design *design, const Term *term) {
  const int32_t *starts = term->shares.rows.starts;
  const int64_t shares =
      starts == NULL ? (int64_t)design->samples * term->members : starts[term->members];
  return shares * term->width / 4;
}

void column_products(const Design *design, const Term *term, const double *vector,
                     double *products) {
  const Pass pass = {design, term, vector, products};
  run_ranges(design->host, term_size(term), pass_work(design, term), find_products, &pass);
}

static void add_entries(Entries entries, double factor, double *vector) {
  if (entries.rows == NULL) {
    add_multiple(vector + entries.first, factor, entries.values, entries.count);
    return;
  }
  for (int64_t k = 0; k < entries.count; k++) vector[entries.rows[k]] += factor * entries.values[k];
}

static void add_slope(Entries x, Entries shares, double slope, double *vector) {
  if (shares.rows == NULL) {
    add_entries(x, slope, vector);
  } else if (x.rows != NULL) {
    EACH_IN_BOTH(x, shares) vector[x.rows[at]] += slope * shares.values[k] * x.values[at];
  } else {
    for (int64_t k = 0; k < shares.count; k++) {
      vector[shares.rows[k]] += slope * shares.values[k] * x.values[shares.rows[k] - x.first];
    }
  }
}

static void add_to_samples(const void *data, Range samples) {
  const Pass *pass = data;
  const Term *term = pass->term;
  for (int32_t member = 0; member < term->members; member++) {
    const Entries shares = entries_within(pass->design, term->shares, member, samples);
    const int64_t first = term->first + (int64_t)member * term->width;
    if (shares.count == 0) continue;
    double level = term->features == NULL ? pass->given[first] : 0;
    for (int64_t c = first; term->features != NULL && c < first + term->width; c++) {
      if (pass->given[c] == 0) continue;
      const Feature feature = feature_of(pass->design, term, c, shares);
      add_slope(feature.values, shares, pass->given[c] * feature.weight, pass->result);
      level -= pass->given[c] * feature.weight * feature.centre;
    }
    if (level != 0) add_entries(shares, level, pass->result);
  }
}

void add_columns(const Design *design, const Term *term, const double *values, double *vector) {
  const Pass pass = {design, term, values, vector};
  run_ranges(design->host, design->samples, pass_work(design, term), add_to_samples, &pass);
}
