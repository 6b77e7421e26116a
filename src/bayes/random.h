/* The chain's own random numbers, by SplitMix64 (Steele, Lea and Flood, 2014). They always start
 * alike, so a fit neither reads nor moves R's seed. */
#ifndef LOCALIZEDLASSO_RANDOM_H
#define LOCALIZEDLASSO_RANDOM_H

#include <math.h>
#include <stdint.h>

typedef struct {
  uint64_t state;
  double spare; /* a normal draw, or 0 */
} Random;

/* Strictly between 0 and 1. */
static inline double draw_uniform(Random *random) {
  uint64_t bits = random->state += 0x9e3779b97f4a7c15U;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
  return ((double)((bits ^ (bits >> 31)) >> 12) + 0.5) * 0x1p-52;
}

static inline int32_t draw_index(Random *random, int32_t count) {
  return (int32_t)(draw_uniform(random) * count);
}

/* Marsaglia's polar method. */
static inline double draw_normal(Random *random) {
  double first = random->spare, second = 0, radius = 1;
  random->spare = 0;
  if (first != 0) return first;
  while (radius >= 1) {
    first = 2 * draw_uniform(random) - 1, second = 2 * draw_uniform(random) - 1;
    radius = first * first + second * second;
  }
  const double factor = sqrt(-2 * log(radius) / radius);
  random->spare = second * factor;
  return first * factor;
}

/* One of some choices, in proportion to their weights. */
static inline int32_t draw_weighted(Random *random, const double *weights, int32_t count) {
  double left = 0;
  for (int32_t k = 0; k < count; k++) left += weights[k];
  left *= draw_uniform(random);
  int32_t k = 0;
  while (k + 1 < count && (left -= weights[k]) > 0) k++;
  return k;
}

#endif
