/* Vector operations on rows of doubles that are aligned and padded to whole tiles. */
#ifndef LOCALIZEDLASSO_DENSE_H
#define LOCALIZEDLASSO_DENSE_H

#include "host.h"

/* Columns are processed this many at a time, and rows are padded with zeros to a multiple. */
enum { TILE = 16 };

static inline int64_t whole_tiles(int64_t count) { return (count + TILE - 1) / TILE * TILE; }

/* Sums over a row's entries a, for a threshold t. */
typedef struct {
  double huber;  /* the sum of a^2 where |a| <= t, and of 2 t |a| - t^2 elsewhere */
  double excess; /* the sum of |a| - t where that is positive */
  double count;  /* of those entries */
} Excess;

/* Some rows of a matrix, each with a weight. Without `items` they are the first `count`. */
typedef struct {
  const int32_t *items;
  const double *weights;
  int64_t count;
} Picks;

/* The weighted sum of the listed entries of a vector. Several sums keep the processor busy. */
static inline double picked_sum(Picks picks, const double *vector) {
  double sums[4] = {0};
  int64_t q = 0;
  for (; q + 4 <= picks.count; q += 4) {
    _Pragma("GCC unroll 4") for (int64_t k = 0; k < 4; k++) {
      sums[k] += picks.weights[q + k] * vector[picks.items[q + k]];
    }
  }
  for (; q < picks.count; q++) sums[0] += picks.weights[q] * vector[picks.items[q]];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* The lower triangle of a symmetric matrix, in bands of TILE rows. A band holds its columns one
 * after another, up to the end of its block on the diagonal. */
enum { RECIPROCAL_ROWS = 1 + 2 * TILE };
static inline int64_t tiled_size(int64_t width) { return width * (width + TILE) / 2; }
static inline int64_t tiled_place(int64_t row, int64_t column) {
  return tiled_size(row / TILE * TILE) + column * TILE + row % TILE;
}

typedef struct {
  double (*dot)(const double *a, const double *b, int64_t width);
  double (*squared_distance)(const double *a, const double *b, int64_t width);
  double (*sum_abs)(const double *a, const double *weights, int64_t width);
  double (*max_abs)(const double *a, int64_t width);
  Excess (*excess)(const double *a, double threshold, int64_t width);
  /* a = scale a + factor b */
  void (*combine)(double *a, double scale, const double *b, double factor, int64_t width);
  /* sums += a^2 */
  void (*add_squares)(double *sums, const double *a, int64_t width);
  /* a = scales soft(share a, threshold weights) */
  void (*shrink)(double *a, double share, double threshold, const double *weights,
                 const double *scales, int64_t width);
  /* The sum of (a - centre) b, where `a` is neither aligned nor padded. */
  double (*centred_dot)(const double *a, double centre, const double *b, int64_t count);
  /* row = scale row + the weighted sum of the picked rows */
  void (*gather)(double *row, double scale, const double *rows, Picks picks, int64_t width);
  /* each picked row += its weight times `row` */
  void (*scatter)(double *rows, Picks picks, const double *row, int64_t width);
  /* Replaces a tiled matrix by what its Cholesky factor L has below the diagonal, and gives the
   * `reciprocals` of that diagonal, followed by the inverses of its blocks: RECIPROCAL_ROWS in all.
   * False if it is not positive definite. */
  bool (*cholesky)(double *tiled, double *reciprocals, int64_t width);
  /* Solves L L' x = vector in place. */
  void (*cholesky_solve)(const double *tiled, const double *reciprocals, double *vector,
                         int64_t width);
} Dense;

extern const Dense portable_dense, avx2_dense, avx512_dense;

const Dense *dense_for(Isa isa);

#endif
