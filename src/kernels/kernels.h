/* The solver's inner loops. The *_kernels.h files hold their code, and each kernels_*.c compiles it
 * for one precision and one instruction set. */
#ifndef LOCALIZEDLASSO_KERNELS_H
#define LOCALIZEDLASSO_KERNELS_H

#include "iterate.h"

#define RELAXATION 1.8

/* A row's z at a given alpha and tau, and how it changes with them. */
typedef struct {
  double eta, norm;  /* x'z, and the sum of f |z| for the penalty factors f */
  double xx, xs, ss; /* over the non-zeros, sums of x^2, x f sign(z) and f^2, over rho + ridge */
} RowSums;

struct Kernels {
  RowSums (*row_sums)(const Iterate *iterate, int32_t i, double alpha, double tau);
  /* sum += rows[i] + alpha x[i] */
  void (*add_row)(const Iterate *iterate, int32_t i, double *sum);

  /* These two write each edge's sum of squares over the tiles. */
  void (*step)(const Iterate *iterate, Range tiles, double *squares);
  /* The divergence of the flow that is `multiple` times each edge's vector. */
  void (*diverge)(const Iterate *iterate, Range tiles, const double *multiple, double *divergence,
                  double *squares);

  void (*shrink_columns)(const Iterate *iterate, int64_t tile, double *unused);
  /* Writes the columns' squared primal movements since the last call, then their dual ones. */
  void (*measure)(const Iterate *iterate, int64_t tile, double *movement);
  /* Keeps the copies and their duals while the steps grow by `change`. */
  void (*restep)(const Iterate *iterate, int64_t tile, double *change);
  void (*factorize)(const Iterate *iterate, int64_t tile, double *unused);
};

extern const Kernels portable_float_kernels, avx2_float_kernels, avx512_float_kernels;
extern const Kernels portable_double_kernels, avx2_double_kernels, avx512_double_kernels;

const Kernels *kernels_for(Isa isa, bool single);

/* The tiles of one part. */
static inline Range part_tiles(const Iterate *iterate, int64_t part) {
  return (Range){iterate->tiles * part / iterate->parts,
                 iterate->tiles * (part + 1) / iterate->parts};
}

static inline double edge_square(const Iterate *iterate, int64_t e) {
  double sum = 0;
  for (int64_t part = 0; part < iterate->parts; part++) {
    sum += iterate->edge_squares[part * iterate->problem->edge_count + e];
  }
  return sum;
}

static inline int64_t iteration_work(const Iterate *iterate) {
  const Problem *problem = iterate->problem;
  return 2 * problem->width * ((int64_t)problem->samples + problem->edge_count);
}

#endif
