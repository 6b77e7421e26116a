/* Solves (rho_k I + D' diag(rho_e) D) w = r for the columns k of a tile at once. */

INLINE Tile system_step(const Iterate *iterate, int64_t tile) {
  Tile step = *tile_of(iterate->reals.step, tile, 1);
  if (iterate->by_columns) EACH_VECTOR step.at[j] *= 2;
  return step;
}

/* A left-looking L D L', holding -L. It tracks each row's sum in place of its diagonal, so it only
 * ever adds positive numbers, and loses nothing however far the steps lie apart.
 *
 * A column of the core makes no fill, and its links stay on the diagonal. The factor is then exact
 * outside the core, and a symmetric Gauss-Seidel sweep within it. */
KERNEL void factorize_columns(const Iterate *iterate, int64_t tile, Range columns, Tile *column,
                              Tile *row_sum) {
  const int32_t samples = iterate->problem->samples;
  const Pattern edges = iterate->problem->edges, pattern = iterate->problem->factor;
  const Pattern by_rows = iterate->factor_rows;
  const int32_t *entry_column = iterate->entry_column, *in_core = iterate->problem->in_core;
  const Real *terms = iterate->reals.edge_terms;
  const Tile step = system_step(iterate, tile);
  Tile *factor = tile_of(iterate->reals.factor, tile, pattern.starts[samples]);
  Tile *pivots = tile_of(iterate->reals.diagonal, tile, samples);
  for (int64_t i = columns.begin; i < columns.end; i++) {
    Tile sum = step;
    for (int64_t e = edges.starts[i]; e < edges.starts[i + 1]; e++) {
      EACH_VECTOR column[edges.items[e]].at[j] += terms[e * EDGE_TERMS + EDGE_STEP];
    }
    for (int32_t r = by_rows.starts[i]; r < by_rows.starts[i + 1]; r++) {
      const int32_t entry = by_rows.items[r], k = entry_column[entry];
      Tile link;
      EACH_VECTOR link.at[j] = factor[entry].at[j] * pivots[k].at[j];
      if (in_core != NULL && in_core[k]) {
        EACH_VECTOR sum.at[j] += link.at[j];
        continue;
      }
      EACH_VECTOR sum.at[j] += factor[entry].at[j] * row_sum[k].at[j];
      for (int32_t q = entry + 1; q < pattern.starts[k + 1]; q++) {
        EACH_VECTOR column[pattern.items[q]].at[j] += link.at[j] * factor[q].at[j];
      }
    }
    row_sum[i] = sum;
    for (int32_t q = pattern.starts[i]; q < pattern.starts[i + 1]; q++) {
      EACH_VECTOR sum.at[j] += column[pattern.items[q]].at[j];
    }
    pivots[i] = sum;
    EACH_VECTOR sum.at[j] = 1 / sum.at[j];
    for (int32_t q = pattern.starts[i]; q < pattern.starts[i + 1]; q++) {
      EACH_VECTOR factor[q].at[j] = column[pattern.items[q]].at[j] * sum.at[j];
      EACH_VECTOR column[pattern.items[q]].at[j] = (Vector){0};
    }
  }
}

INLINE void invert_pivots(const Iterate *iterate, int64_t tile) {
  const int32_t samples = iterate->problem->samples;
  Tile *pivots = tile_of(iterate->reals.diagonal, tile, samples);
  for (int32_t i = 0; i < samples; i++) EACH_VECTOR pivots[i].at[j] = 1 / pivots[i].at[j];
}

/* Entry q of a factor that is one tile, or one number for all columns, an entry. */
INLINE Vector entry_of(const void *array, bool shared, int64_t q, int32_t j) {
  return shared ? ((const Real *)array)[q] - (Vector){0} : ((const Tile *)array)[q].at[j];
}

INLINE void substitute_forward(Pattern pattern, Range samples, const void *factor, bool shared,
                               Tile *values) {
  for (int64_t i = samples.begin; i < samples.end; i++) {
    const Tile value = values[i];
    for (int32_t q = pattern.starts[i], end = pattern.starts[i + 1]; q < end; q++) {
      EACH_VECTOR values[pattern.items[q]].at[j] += entry_of(factor, shared, q, j) * value.at[j];
    }
  }
}

INLINE void substitute_back(Pattern pattern, Range samples, const void *factor, const void *pivots,
                            bool shared, Tile *values) {
  for (int64_t i = samples.end - 1; i >= samples.begin; i--) {
    Tile value;
    EACH_VECTOR value.at[j] = values[i].at[j] * entry_of(pivots, shared, i, j);
    /* Backwards, so that the value found last is needed last. */
    for (int32_t q = pattern.starts[i + 1] - 1, end = pattern.starts[i]; q >= end; q--) {
      EACH_VECTOR value.at[j] += entry_of(factor, shared, q, j) * values[pattern.items[q]].at[j];
    }
    values[i] = value;
  }
}

/* Gauss-Seidel over the samples and back. That solves a system which exceeds the true one by a
 * positive semidefinite matrix, and Douglas-Rachford converges with any such. */
INLINE void sweep(const Iterate *iterate, Tile step, Range samples, Tile *values) {
  const Pattern edges = iterate->problem->edges;
  const Real *weights = (const Real *)iterate->reals.edge_terms + EDGE_STEP;
  const Real *degrees = (const Real *)iterate->reals.row_terms + ROW_DEGREE;
  for (int64_t i = samples.begin; i < samples.end; i++) {
    Tile value;
    EACH_VECTOR value.at[j] = values[i].at[j] * (1 / (step.at[j] + degrees[i * ROW_TERMS]));
    for (int64_t e = edges.starts[i], end = edges.starts[i + 1]; e < end; e++) {
      EACH_VECTOR values[edges.items[e]].at[j] += weights[e * EDGE_TERMS] * value.at[j];
    }
  }
  for (int64_t i = samples.end - 1; i >= samples.begin; i--) {
    Tile value = values[i];
    for (int64_t e = edges.starts[i + 1] - 1, end = edges.starts[i]; e >= end; e--) {
      EACH_VECTOR value.at[j] += weights[e * EDGE_TERMS] * values[edges.items[e]].at[j];
    }
    EACH_VECTOR values[i].at[j] = value.at[j] * (1 / (step.at[j] + degrees[i * ROW_TERMS]));
  }
}

/* A sweep is worst at moving a whole component together. Adding v v' to its inverse makes that one
 * direction exact, with v along the sweep's error there. */
KERNEL void prepare_sweeps(const Iterate *iterate, int64_t tile) {
  const Tile step = system_step(iterate, tile);
  Tile *v = tile_of(iterate->reals.diagonal, tile, iterate->problem->samples);
  for (int32_t c = 0; c < iterate->problem->component_count; c++) {
    const Range samples = component_samples(iterate->problem, c);
    for (int64_t i = samples.begin; i < samples.end; i++) v[i] = step;
    sweep(iterate, step, samples, v);
    Tile sum = {0};
    for (int64_t i = samples.begin; i < samples.end; i++) {
      EACH_VECTOR sum.at[j] += v[i].at[j] = magnitude(1 - v[i].at[j]);
    }
    for (int32_t k = 0; k < TILE; k++) {
      const double error = sum.at[k / LANES][k % LANES], rho = step.at[k / LANES][k % LANES];
      sum.at[k / LANES][k % LANES] = error > 0 ? (Real)(1 / sqrt(error * rho)) : 0;
    }
    for (int64_t i = samples.begin; i < samples.end; i++) EACH_VECTOR v[i].at[j] *= sum.at[j];
  }
}

KERNEL void solve_by_sweeps(const Iterate *iterate, int64_t tile, Tile *values) {
  const Tile step = system_step(iterate, tile);
  const Tile *v =
      tile_of(iterate->reals.diagonal, iterate->common_step ? 0 : tile, iterate->problem->samples);
  for (int32_t c = 0; c < iterate->problem->component_count; c++) {
    const Range samples = component_samples(iterate->problem, c);
    Tile along = {0};
    for (int64_t i = samples.begin; i < samples.end; i++) {
      EACH_VECTOR along.at[j] += v[i].at[j] * values[i].at[j];
    }
    sweep(iterate, step, samples, values);
    for (int64_t i = samples.begin; i < samples.end; i++) {
      EACH_VECTOR values[i].at[j] += along.at[j] * v[i].at[j];
    }
  }
}

KERNEL void factorize_tile(const Iterate *iterate, int64_t tile) {
  if (iterate->method == SWEEPS) {
    prepare_sweeps(iterate, tile);
    return;
  }
  const Problem *problem = iterate->problem;
  Tile *column = memset(own_workspace(iterate), 0, problem->samples * sizeof(Tile));
  factorize_columns(iterate, tile, (Range){0, problem->samples}, column, column + problem->samples);
  invert_pivots(iterate, tile);
  if (iterate->method != FACTOR_SHARED) return;
  const int64_t entries = problem->factor.starts[problem->samples];
  const Tile *factor = iterate->reals.factor, *pivots = iterate->reals.diagonal;
  Real *shared = iterate->reals.shared_factor;
  for (int64_t q = 0; q < entries; q++) shared[q] = factor[q].at[0][0];
  for (int64_t i = 0; i < problem->samples; i++) shared[entries + i] = pivots[i].at[0][0];
}

KERNEL void solve_linear(const Iterate *iterate, int64_t tile, Tile *values) {
  if (iterate->method == SWEEPS) {
    solve_by_sweeps(iterate, tile, values);
    return;
  }
  const int32_t samples = iterate->problem->samples;
  const Pattern pattern = iterate->problem->factor;
  const int64_t entries = pattern.starts[samples];
  const Range all = {0, samples};
  if (iterate->method == FACTOR_SHARED) {
    const Real *shared = iterate->reals.shared_factor;
    substitute_forward(pattern, all, shared, true, values);
    substitute_back(pattern, all, shared, shared + entries, true, values);
  } else {
    const Tile *factor = tile_of(iterate->reals.factor, tile, entries);
    substitute_forward(pattern, all, factor, false, values);
    substitute_back(pattern, all, factor, tile_of(iterate->reals.diagonal, tile, samples), false,
                    values);
  }
}
