#include "sets.h"

#include <math.h>
#include <string.h>

#include "../base/dense.h"

typedef struct {
  Algebra algebra;
  double *columns, *gram, *root, *reciprocals, *right, *solved;
} Room;

/* Writes U'U and U'z, or UU' and z if that is smaller, and returns their size. */
static int64_t write_gram(const SetProblem *problem, int32_t set, const Room *room) {
  const int64_t n = problem->columns.rows, first = problem->sets.starts[set];
  const View columns = view_of(room->columns, n, problem->sets.starts[set + 1] - first);
  for (int64_t k = 0; k < columns.columns; k++) {
    memcpy(entry_of(columns, 0, k), entry_of(problem->columns, 0, problem->sets.items[first + k]),
           n * sizeof(double));
  }
  const bool is_wide = columns.columns >= n;
  const View factor = is_wide ? columns : transposed(columns);
  add_product(&room->algebra, lower(cleared(view_of(room->gram, factor.rows, factor.rows))), 1,
              factor, transposed(factor));
  for (int64_t k = 0; k < whole_tiles(factor.rows); k++) {
    room->right[k] = k >= factor.rows ? 0
                     : is_wide        ? problem->target[k]
                                      : inner_product(entry_of(columns, 0, k), problem->target, n);
  }
  return factor.rows;
}

/* Factors I + variance gram, solves with it, and returns its log determinant. */
static double solve_gram(const Dense *dense, const Room *room, int64_t size, double variance) {
  const int64_t width = whole_tiles(size);
  memset(room->root, 0, tiled_size(width) * sizeof(double));
  for (int64_t j = 0; j < width; j++) {
    for (int64_t i = j; i < size; i++)
      room->root[tiled_place(i, j)] = variance * room->gram[j * size + i];
    room->root[tiled_place(j, j)] += 1;
  }
  if (!dense->cholesky(room->root, room->reciprocals, width))
    host_fail("A set's features have extreme values.");
  dense->cholesky_solve(room->root, room->reciprocals,
                        memcpy(room->solved, room->right, width * sizeof(double)), width);
  double sum = 0;
  for (int64_t j = 0; j < size; j++) sum -= 2 * log(room->reciprocals[j]);
  return sum;
}

void weigh_sets(Host *host, const SetProblem *problem, double *explained, double *log_determinant) {
  const Dense *dense = dense_for(host->isa);
  const int64_t n = problem->columns.rows;
  int64_t largest = 0;
  for (int32_t s = 0; s < problem->set_count; s++) {
    const int64_t size = problem->sets.starts[s + 1] - problem->sets.starts[s];
    largest = size > largest ? size : largest;
  }
  const int64_t width = whole_tiles(largest < n ? largest : n);
  const Room room = {new_algebra(host),
                     HOST_NEW(host, double, n *largest),
                     HOST_NEW(host, double, width *width),
                     HOST_NEW(host, double, tiled_size(width)),
                     HOST_NEW(host, double, RECIPROCAL_ROWS *width),
                     HOST_NEW(host, double, width),
                     HOST_NEW(host, double, width)};
  for (int32_t s = 0; s < problem->set_count; s++) {
    const int64_t members = problem->sets.starts[s + 1] - problem->sets.starts[s];
    const int64_t size = write_gram(problem, s, &room);
    for (int32_t v = 0; v < problem->variance_count; v++) {
      const double variance = problem->variances[v] / (double)members;
      *log_determinant++ = solve_gram(dense, &room, size, variance);
      const double product = inner_product(room.right, room.solved, size);
      *explained++ =
          members >= n ? inner_product(room.right, room.right, size) - product : variance * product;
    }
    host_poll();
  }
}
