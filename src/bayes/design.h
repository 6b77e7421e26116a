/* The Bayesian model's columns. The linear predictor is a sum of random-effect terms. Each term has
 * members, such as the levels of a factor, in which every sample has some share. A member has one
 * coefficient, or a slope for each of some features: its columns are the shares, or the shares
 * times the features. Columns are never stored. */
#ifndef LOCALIZEDLASSO_BAYES_DESIGN_H
#define LOCALIZEDLASSO_BAYES_DESIGN_H

#include "../base/parallel.h"
#include "../base/pattern.h"
#include "../base/product.h"

/* A normal prior on the log of a variance component. A spread of 0 fixes it, perhaps at minus
 * infinity. */
typedef struct {
  double centre, spread;
} Prior;

typedef struct {
  AnyMatrix shares;
  int32_t members, width;  /* coefficient j of member m is number first + m width + j */
  const int32_t *features; /* NULL if the columns are the shares themselves */
  const double *centres;   /* by coefficient: taken from the feature first. May be NULL */
  int64_t first;
  double unit; /* each coefficient's variance at a component of 1 */
  int32_t
      level;    /* its first member's number among the levels, if their scales are its own; or -1 */
  bool is_open; /* whether its coefficients may have sparse effects */
  Prior prior;
} Term;

/* The open terms come first, and their coefficients are the candidates. The shared slopes lead them
 * if there are any. The last term is fixed: the intercept and the covariates. */
typedef struct {
  Host *host;
  int32_t samples, columns;
  AnyMatrix x;
  const double *centre, *weight; /* a feature is (x - centre) weight */
  const Term *terms;
  int32_t term_count;
  int64_t coefficients, candidates, shared;
  int32_t absorbed; /* a term whose members are runs of samples, from the first on, and get no
                       columns; or -1 */
  /* The factors whose levels may differ in scale. Levels are numbered through all of them. */
  int32_t factors;
  const int32_t *level_starts, *level_of; /* the second by factor and then by sample */
} Design;

static inline int64_t term_size(const Term *term) { return (int64_t)term->members * term->width; }

static inline const Term *fixed_term(const Design *design) {
  return &design->terms[design->term_count - 1];
}

static inline int32_t level_count(const Design *design) {
  return design->level_starts[design->factors];
}

/* The level that scales a term in sample i, or -1. Such a term's kernel has blocks by level. */
static inline int32_t sample_level(const Design *design, const Term *term, int64_t i) {
  if (term->level < 0) return -1;
  int64_t factor = 0;
  while (design->level_starts[factor] != term->level) factor++;
  return design->level_of[factor * design->samples + i];
}

const Term *term_of(const Design *design, int64_t coefficient);

/* A column's entries within some samples. */
typedef struct {
  const int32_t *rows; /* NULL for the samples from `first` on */
  const double *values;
  int64_t count, first;
} Entries;

static inline int64_t row_at(Entries entries, int64_t k) {
  return entries.rows == NULL ? entries.first + k : entries.rows[k];
}

Entries entries_within(const Design *design, AnyMatrix matrix, int64_t column, Range samples);

static inline Entries member_entries(const Design *design, const Term *term, int32_t member) {
  return entries_within(design, term->shares, member, (Range){0, design->samples});
}

/* Writes `factor` times a coefficient's column at its member's `shares`: one after another if
 * `origin` is negative, and else at their sample's number less `origin`. */
void write_column(const Design *design, const Term *term, int64_t coefficient, Entries shares,
                  double factor, int64_t origin, double *out);

/* The products of a term's columns with a vector, and the sum of its columns times `values` added
 * to one. `products` and `values` are by coefficient, through all terms. */
void column_products(const Design *design, const Term *term, const double *vector,
                     double *products);
void add_columns(const Design *design, const Term *term, const double *values, double *vector);

#endif
