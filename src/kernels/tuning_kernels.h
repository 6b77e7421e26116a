/* The kernels behind a change of step sizes. */

KERNEL void measure(const Iterate *iterate, int64_t tile, double *movement) {
  const Copies copies = copies_of(iterate, tile);
  const int64_t samples = iterate->problem->samples;
  const bool by_columns = iterate->by_columns;
  Tile *last_primal = tile_of(iterate->reals.last_primal, tile, samples);
  Tile *last_dual = tile_of(iterate->reals.last_dual, tile, samples);
  Tile primal_squares = {0}, dual_squares = {0};
  for (int64_t i = 0; i < samples; i++) {
    prefetch_next_tile(&copies, i);
    EACH_VECTOR {
      Vector primal = row_copy(&copies, i, j);
      Vector dual = copies.rows[i * copies.stride].at[j] - copies.step.at[j] * primal;
      if (by_columns) {
        const Vector q = column_copy(&copies, i, j);
        primal += q;
        dual -= copies.columns[i].at[j] - copies.step.at[j] * q;
      }
      const Vector primal_move = primal - last_primal[i].at[j];
      const Vector dual_move = dual - last_dual[i].at[j];
      primal_squares.at[j] += primal_move * primal_move;
      dual_squares.at[j] += dual_move * dual_move;
      last_primal[i].at[j] = primal;
      last_dual[i].at[j] = dual;
    }
  }
  EACH_WIDE {
    ((WideTile *)movement)[tile].at[j] = widen(&primal_squares, j);
    ((WideTile *)movement)[iterate->tiles + tile].at[j] = widen(&dual_squares, j);
  }
}

KERNEL void restep(const Iterate *iterate, int64_t tile, double *change) {
  const Copies copies = copies_of(iterate, tile);
  const bool by_columns = iterate->by_columns;
  Tile growth;
  for (int32_t k = 0; k < TILE; k++) {
    growth.at[k / LANES][k % LANES] = (Real)change[tile * TILE + k];
  }
  for (int64_t i = 0, samples = iterate->problem->samples; i < samples; i++) {
    prefetch_next_tile(&copies, i);
    EACH_VECTOR {
      copies.rows[i * copies.stride].at[j] += growth.at[j] * row_copy(&copies, i, j);
      if (by_columns) copies.columns[i].at[j] += growth.at[j] * column_copy(&copies, i, j);
    }
  }
}
