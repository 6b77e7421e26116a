/* The terms that a design does not hold yet: the outsiders. Few of a transcriptome's features ever
 * enter a model, so the solver steps on those that might, and only a certificate reads the whole of
 * x. */
#ifndef LOCALIZEDLASSO_POOL_H
#define LOCALIZEDLASSO_POOL_H

#include "../base/source.h"
#include "design.h"

/* Which features have a local slope at each node. */
typedef struct {
  int32_t count;
  const int32_t *features; /* from 1 */
  const double *factor;
  const double *weights; /* of the samples in the means that centre the features; or NULL */
} Varying;

/* A term's index is its feature if it is shared. The local ones follow, feature after feature. */
typedef struct {
  Design *design;
  Source x;
  const double *shared_factor;
  Varying varying;
  int64_t room;
  int64_t outside[2]; /* how many shared and local terms might still come in */
  double *pulls;      /* of each term: its last score over its factor, or -1 if it is no outsider */
  double *by_row, *centred_by_row; /* alpha at the rows of x, and 0 at those of other samples */
  double *vector, *by_node;
  int32_t *node_of_row;
} Pool;

/* Puts the intercept and the terms without a penalty into the design. */
Pool *new_pool(Design *design, Source x, const double *shared_factor, Varying varying);

int64_t term_index(const Pool *pool, const Term *term);

/* Returns the term's place in the design, or -1 if it is not an outsider. */
int32_t let_in(Pool *pool, int64_t index);

/* Whether the penalties hold every outsider at 0, whatever its score. */
bool holds_all(const Pool *pool, const Lambdas *lambdas);

void score_outsiders(const Pool *pool, const Lambdas *lambdas, const double *alpha);

/* Whether some outsider's last score passes its penalty. */
bool has_applicants(const Pool *pool, const Lambdas *lambdas);

/* Lets in the outsiders whose last scores are above or near their penalties, the largest first.
 * Their number is limited in proportion to the `members` of the working set. */
void recruit_terms(Pool *pool, const Lambdas *lambdas, int32_t members);

/* The weighted mean of a vector over some samples, or 0 without weights. */
double turning_point(const double *weights, const double *values, Range samples);

typedef struct {
  double urgency;
  int64_t index;
} Applicant;

/* Moves up to `most` of the most urgent to the front, and returns how many. */
int64_t keep_most_urgent(Applicant *list, int64_t count, int64_t most);

#endif
