/* The operations of dense.h for one instruction set, under the name DENSE. */
#include "vectors.h"

/* Runs the next statement for each vector of a row; AT(row) is that vector. */
#define EACH_IN_ROW                                                                                \
  for (int64_t t = 0; t < width / TILE; t++) EACH_VECTOR
#define AT(row) (((const Tile *)(row))[t].at[j])
#define TO(row) (((Tile *)(row))[t].at[j])

KERNEL double dot(const double *a, const double *b, int64_t width) {
  Tile sum = {0};
  EACH_IN_ROW sum.at[j] += AT(a) * AT(b);
  return tile_total(&sum);
}

KERNEL double squared_distance(const double *a, const double *b, int64_t width) {
  Tile sum = {0};
  EACH_IN_ROW sum.at[j] += (AT(a) - AT(b)) * (AT(a) - AT(b));
  return tile_total(&sum);
}

KERNEL double sum_abs(const double *a, const double *weights, int64_t width) {
  Tile sum = {0};
  EACH_IN_ROW sum.at[j] += magnitude(AT(a)) * AT(weights);
  return tile_total(&sum);
}

INLINE Vector larger(Vector a, Vector b) {
  const Mask first = (Mask)(a > b);
  return (Vector)((first & (Mask)a) | (~first & (Mask)b));
}

KERNEL double max_abs(const double *a, int64_t width) {
  Tile top = {0};
  EACH_IN_ROW top.at[j] = larger(magnitude(AT(a)), top.at[j]);
  EACH_VECTOR top.at[0] = larger(top.at[j], top.at[0]);
  double largest = 0;
  for (int32_t k = 0; k < LANES; k++) largest = top.at[0][k] > largest ? top.at[0][k] : largest;
  return largest;
}

KERNEL Excess excess(const double *a, double threshold, int64_t width) {
  Vector inside = {0}, beyond = {0}, count = {0};
  EACH_IN_ROW {
    const Vector size = magnitude(AT(a));
    const Mask over = (Mask)(size > threshold);
    inside += only(~over, size * size);
    beyond += only(over, size - threshold);
    count += only(over, (Vector){0} + 1);
  }
  const double huber = total(inside) + threshold * (2 * total(beyond) + threshold * total(count));
  return (Excess){huber, total(beyond), total(count)};
}

KERNEL void combine(double *a, double scale, const double *b, double factor, int64_t width) {
  EACH_IN_ROW TO(a) = scale * AT(a) + factor * AT(b);
}

KERNEL void add_squares(double *sums, const double *a, int64_t width) {
  EACH_IN_ROW TO(sums) += AT(a) * AT(a);
}

KERNEL void shrink(double *a, double share, double threshold, const double *weights,
                   const double *scales, int64_t width) {
  EACH_IN_ROW TO(a) = AT(scales) * soft(share * AT(a), threshold * AT(weights));
}

KERNEL double centred_dot(const double *a, double centre, const double *b, int64_t count) {
  Tile sum = {0};
  int64_t i = 0;
  for (; i + TILE <= count; i += TILE) {
    EACH_VECTOR {
      Vector part;
      memcpy(&part, a + i + (int64_t)j * LANES, sizeof part);
      sum.at[j] += (part - centre) * ((const Vector *)(b + i))[j];
    }
  }
  double rest = 0;
  for (; i < count; i++) rest += (a[i] - centre) * b[i];
  return tile_total(&sum) + rest;
}

/* Two sums at a time hide the wait for each addition. */
INLINE void gather_tile(Tile *row, double scale, const double *rows, Picks picks, bool listed,
                        int64_t width) {
  Tile even = {0}, odd = {0};
  int64_t q = 0;
  for (; q + 1 < picks.count; q += 2) {
    const Tile *first = (const Tile *)(rows + (listed ? picks.items[q] : q) * width);
    const Tile *second = (const Tile *)(rows + (listed ? picks.items[q + 1] : q + 1) * width);
    EACH_VECTOR even.at[j] += picks.weights[q] * first->at[j];
    EACH_VECTOR odd.at[j] += picks.weights[q + 1] * second->at[j];
  }
  if (q < picks.count) {
    const Tile *last = (const Tile *)(rows + (listed ? picks.items[q] : q) * width);
    EACH_VECTOR even.at[j] += picks.weights[q] * last->at[j];
  }
  EACH_VECTOR row->at[j] = scale * row->at[j] + (even.at[j] + odd.at[j]);
}

KERNEL void gather(double *row, double scale, const double *rows, Picks picks, int64_t width) {
  for (int64_t at = 0; at < width; at += TILE) {
    if (picks.items == NULL) {
      gather_tile((Tile *)(row + at), scale, rows + at, picks, false, width);
    } else {
      gather_tile((Tile *)(row + at), scale, rows + at, picks, true, width);
    }
  }
}

KERNEL void scatter(double *rows, Picks picks, const double *row, int64_t width) {
  for (int64_t at = 0; at < width; at += TILE) {
    Tile own;
    EACH_VECTOR own.at[j] = ((const Tile *)(row + at))->at[j];
    for (int64_t q = 0; q < picks.count; q++) {
      Tile *other = (Tile *)(rows + picks.items[q] * width + at);
      const double weight = picks.weights[q];
      EACH_VECTOR other->at[j] += weight * own.at[j];
    }
  }
}

#include "cholesky_kernels.h"

/* NOLINTNEXTLINE(misc-definitions-in-headers): each variant has its own name */
const Dense DENSE = {dot,     squared_distance, sum_abs,       max_abs,     excess,
                     combine, add_squares,      shrink,        centred_dot, gather,
                     scatter, cholesky,         cholesky_solve};
