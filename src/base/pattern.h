/* Sparse patterns over the samples, and the sorting and merging that build them. */
#ifndef LOCALIZEDLASSO_PATTERN_H
#define LOCALIZEDLASSO_PATTERN_H

#include "host.h"

/* A list for each sample i: items[starts[i]] up to items[starts[i + 1] - 1]. */
typedef struct {
  const int32_t *starts, *items;
} Pattern;

/* Pairs of samples. */
typedef struct {
  int32_t count;
  int32_t *from, *to;
} Pairs;

/* A matrix by columns. It is dense if `rows` has no lists. */
typedef struct {
  Pattern rows;
  const double *values;
} AnyMatrix;

/* For each key below `keys`, the positions in `key` that hold it, in order. */
Pattern pattern_by_key(Host *host, const int32_t *key, int32_t length, int32_t keys);

/* For each item of the pattern, the sample whose list holds it. */
int32_t *pattern_owners(Host *host, Pattern pattern, int32_t samples);

void pattern_free(Host *host, Pattern pattern);

/* Disjoint sets of samples, each led by its lowest member. */
void sets_reset(int32_t *leader, int32_t samples);
bool sets_join(int32_t *leader, int32_t a, int32_t b); /* false if they were one set already */
void sets_flatten(int32_t *leader, int32_t samples);   /* makes leader[i] the leader itself */

#endif
