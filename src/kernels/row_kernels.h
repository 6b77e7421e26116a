/* The kernels that go along one sample's row, and the view of Z that those going down a tile use.
 */

KERNEL RowSums row_sums(const Iterate *iterate, int32_t i, double alpha, double tau) {
  const int64_t count = iterate->problem->width / LANES;
  const Reals *reals = &iterate->reals;
  const Vector *row = (const Vector *)reals->rows + i * count;
  const Vector *x = (const Vector *)reals->x + i * count;
  const Vector *inverse = reals->inverse, *penalized = reals->penalized;
  Vector eta = {0}, norm = {0}, xx = {0}, xs = {0}, ss = {0};
  for (int64_t k = 0; k < count; k++) {
    const Vector v = row[k] + (Real)alpha * x[k];
    const Vector beyond = magnitude(v) - (Real)tau * penalized[k];
    const Vector reach = only((Mask)(beyond >= 0), inverse[k]);
    const Vector signed_x = (Vector)((Mask)x[k] ^ sign_bits(v));
    const Vector by_x = reach * signed_x, by_sign = reach * penalized[k];
    eta += by_x * beyond;
    norm += by_sign * beyond;
    xx += by_x * signed_x;
    xs += by_sign * signed_x;
    ss += by_sign * penalized[k];
  }
  return (RowSums){total(eta), total(norm), total(xx), total(xs), total(ss)};
}

KERNEL void add_row(const Iterate *iterate, int32_t i, double *sum) {
  const int64_t tiles = iterate->tiles;
  const Tile *row = (const Tile *)iterate->reals.rows + i * tiles;
  const Tile *x = (const Tile *)iterate->reals.x + i * tiles;
  const double alpha = iterate->scalars.alpha[i];
  WideTile *sums = (WideTile *)sum;
  for (int64_t t = 0; t < tiles; t++) {
    EACH_WIDE sums[t].at[j] += widen(&row[t], j) + alpha * widen(&x[t], j);
  }
}

/* The first of a tile's `count` items in an array by tiles. */
INLINE Tile *tile_of(void *array, int64_t tile, int64_t count) {
  return (Tile *)array + tile * count;
}

INLINE void *own_workspace(const Iterate *iterate) {
  return iterate->workspace + thread_number() * iterate->workspace_bytes;
}

/* One tile of the copies Z and Q. Sample i is at `stride` times i in `rows` and `x`. */
typedef struct {
  Tile *rows, *columns;
  const Tile *x;
  const Real *terms;
  int64_t stride;
  Tile step, inverse, penalized;
  Tile column_keep; /* Q = column_keep columns */
} Copies;

INLINE Copies copies_of(const Iterate *iterate, int64_t tile) {
  const Reals *reals = &iterate->reals;
  return (Copies){
      .rows = (Tile *)reals->rows + tile,
      .columns = tile_of(reals->columns, tile, iterate->by_columns ? iterate->problem->samples : 0),
      .x = (const Tile *)reals->x + tile,
      .terms = reals->row_terms,
      .stride = iterate->tiles,
      .step = *tile_of(reals->step, tile, 1),
      .inverse = *tile_of(reals->inverse, tile, 1),
      .penalized = *tile_of(reals->penalized, tile, 1),
      .column_keep = *tile_of(reals->column_keep, tile, 1)};
}

INLINE Vector row_copy(const Copies *copies, int64_t i, int32_t j) {
  const Real *terms = copies->terms + i * ROW_TERMS;
  const int64_t at = i * copies->stride;
  const Vector v = copies->rows[at].at[j] + terms[ROW_ALPHA] * copies->x[at].at[j];
  return copies->inverse.at[j] * soft(v, terms[ROW_TAU] * copies->penalized.at[j]);
}

INLINE Vector column_copy(const Copies *copies, int64_t i, int32_t j) {
  return copies->column_keep.at[j] * copies->columns[i].at[j];
}

/* The processor does not foresee a walk down the rows. */
INLINE void prefetch_next_tile(const Copies *copies, int64_t i) {
  __builtin_prefetch(&copies->rows[i * copies->stride + 1], 1, 2);
  __builtin_prefetch(&copies->x[i * copies->stride + 1], 0, 2);
}
