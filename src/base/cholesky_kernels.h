/* Cholesky's factor of a tiled matrix, for dense_kernels.h. A Markov chain factors thousands of
 * small matrices, and there the calls of LAPACK and the packing of product.c would cost most of the
 * time. */

/* Columns are updated this many at a time, which fills the registers. */
enum { PANEL = 4 };

INLINE Tile *band_of(const double *tiled, int64_t row) { return (Tile *)(tiled + tiled_size(row)); }

/* Subtracts the earlier columns' update from a panel of one band. `pivots` is the band that holds
 * the panel's own rows. */
INLINE void update_panel(Tile *band, const Tile *pivots, int64_t first) {
  Tile sums[PANEL];
  _Pragma("GCC unroll 4") for (int32_t c = 0; c < PANEL; c++) EACH_VECTOR sums[c].at[j] =
      band[first + c].at[j];
  for (int64_t q = 0; q < first; q++) {
    const double *weights = (const double *)&pivots[q] + first % TILE;
    _Pragma("GCC unroll 4") for (int32_t c = 0; c < PANEL; c++) {
      EACH_VECTOR sums[c].at[j] -= weights[c] * band[q].at[j];
    }
  }
  _Pragma("GCC unroll 4") for (int32_t c = 0; c < PANEL; c++) EACH_VECTOR band[first + c].at[j] =
      sums[c].at[j];
}

/* Finishes the TILE columns from `start` in one band. The band of their own rows comes first. */
INLINE bool factor_block(Tile *band, const Tile *pivots, int64_t start, double *reciprocals) {
  for (int64_t k = start; k < start + TILE; k++) {
    if (k % PANEL == 0) update_panel(band, pivots, k);
    for (int64_t q = k / PANEL * PANEL; q < k; q++) {
      const double weight = ((const double *)&pivots[q])[k - start];
      EACH_VECTOR band[k].at[j] -= weight * band[q].at[j];
    }
    if (band == pivots) {
      double *own = (double *)&band[k];
      if (!(own[k - start] > 0)) return false;
      reciprocals[k] = 1 / sqrt(own[k - start]);
      for (int64_t i = 0; i <= k - start; i++) own[i] = 0;
    }
    EACH_VECTOR band[k].at[j] *= reciprocals[k];
  }
  return true;
}

/* Writes the inverse of a block on the diagonal, and then its transpose. */
INLINE void invert_block(const Tile *block, const double *reciprocals, Tile *inverse) {
  Tile *rows = inverse + TILE;
  for (int32_t i = 0; i < TILE; i++) {
    Tile row = {0};
    for (int32_t k = 0; k < i; k++) {
      const double weight = ((const double *)&block[k])[i];
      EACH_VECTOR row.at[j] -= weight * rows[k].at[j];
    }
    EACH_VECTOR rows[i].at[j] = reciprocals[i] * row.at[j];
    ((double *)&rows[i])[i] = reciprocals[i];
  }
  for (int32_t i = 0; i < TILE; i++) {
    for (int32_t k = 0; k < TILE; k++) ((double *)&inverse[k])[i] = ((const double *)&rows[i])[k];
  }
}

INLINE Tile *inverse_of(const double *reciprocals, int64_t start, int64_t width) {
  return (Tile *)(reciprocals + width) + 2 * start;
}

KERNEL bool cholesky(double *tiled, double *reciprocals, int64_t width) {
  for (int64_t start = 0; start < width; start += TILE) {
    for (int64_t row = start; row < width; row += TILE) {
      if (!factor_block(band_of(tiled, row), band_of(tiled, start), start, reciprocals))
        return false;
    }
    invert_block(band_of(tiled, start) + start, reciprocals + start,
                 inverse_of(reciprocals, start, width));
  }
  return true;
}

/* result = -block vector */
INLINE void apply_block(const Tile *block, const double *vector, Tile *result) {
  Tile product = {0};
  gather_tile(&product, 0, (const double *)block, (Picks){NULL, vector, TILE}, false, TILE);
  EACH_VECTOR result->at[j] = -product.at[j];
}

KERNEL void cholesky_solve(const double *tiled, const double *reciprocals, double *vector,
                           int64_t width) {
  for (int64_t start = 0; start < width; start += TILE) {
    Tile *own = (Tile *)(vector + start);
    gather_tile(own, -1, (const double *)band_of(tiled, start), (Picks){NULL, vector, start}, false,
                TILE);
    apply_block(inverse_of(reciprocals, start, width), vector + start, own);
  }
  for (int64_t start = width - TILE; start >= 0; start -= TILE) {
    Vector sums[TILE];
    _Pragma("GCC unroll 16") for (int32_t k = 0; k < TILE; k++) sums[k] = (Vector){0};
    for (int64_t row = start + TILE; row < width; row += TILE) {
      const Tile *band = band_of(tiled, row) + start, *known = (const Tile *)(vector + row);
      _Pragma("GCC unroll 16") for (int32_t k = 0; k < TILE; k++) {
        EACH_VECTOR sums[k] += band[k].at[j] * known->at[j];
      }
    }
    double excess[TILE];
    _Pragma("GCC unroll 16") for (int32_t k = 0; k < TILE; k++) excess[k] =
        total(sums[k]) - vector[start + k];
    apply_block(inverse_of(reciprocals, start, width) + TILE, excess, (Tile *)(vector + start));
  }
}
