/* The factor and the step of a single tile, whose threads share the samples: see Halves in
 * ordering.h. Each half adds to the border in a workspace of its own, and the second's also serves
 * the border itself. */

INLINE Tile *half_workspace(const Iterate *iterate, int64_t half) {
  return (Tile *)(iterate->workspace + half * iterate->workspace_bytes);
}

/* The second half has the samples on both sides of the border. */
INLINE int32_t half_ranges(const Problem *problem, int64_t half, Range ranges[2]) {
  const Halves halves = problem->halves;
  ranges[0] = half == 0 ? (Range){0, halves.middle} : (Range){halves.middle, halves.border};
  ranges[1] = (Range){halves.border_end, problem->samples};
  return half == 0 ? 1 : 2;
}

INLINE Range border_range(const Problem *problem) {
  return (Range){problem->halves.border, problem->halves.border_end};
}

KERNEL void factorize_half(const void *data, Range halves) {
  const Iterate *iterate = data;
  const int64_t samples = iterate->problem->samples;
  for (int64_t half = halves.begin; half < halves.end; half++) {
    Tile *column = memset(half_workspace(iterate, half), 0, samples * sizeof(Tile));
    Range ranges[2];
    for (int32_t r = 0; r < half_ranges(iterate->problem, half, ranges); r++) {
      factorize_columns(iterate, 0, ranges[r], column, half_workspace(iterate, 0) + samples);
    }
  }
}

KERNEL void factorize_in_halves(const Iterate *iterate) {
  run_ranges(iterate->problem->host, 2, iteration_work(iterate), factorize_half, iterate);
  Tile *column = half_workspace(iterate, 0);
  factorize_columns(iterate, 0, border_range(iterate->problem), column,
                    column + iterate->problem->samples);
  invert_pivots(iterate, 0);
}

INLINE Work half_work(const Iterate *iterate, int64_t half, Range samples) {
  Tile *z = half_workspace(iterate, 0);
  return (Work){z, iterate->is_inexact ? iterate->reals.base : z,
                half_workspace(iterate, half) + iterate->problem->samples, samples};
}

KERNEL void go_forward(const Iterate *iterate, Work work) {
  reflect_edges(iterate, 0, work);
  substitute_forward(iterate->problem->factor, work.samples, iterate->reals.factor, false,
                     work.change);
}

KERNEL void go_back(const Iterate *iterate, Work work) {
  substitute_back(iterate->problem->factor, work.samples, iterate->reals.factor,
                  iterate->reals.diagonal, false, work.change);
  relax_edges(iterate, 0, work, true, true, NULL, iterate->edge_squares);
}

KERNEL void forward_half(const void *data, Range halves) {
  const Iterate *iterate = data;
  for (int64_t half = halves.begin; half < halves.end; half++) {
    Range ranges[2];
    for (int32_t r = 0; r < half_ranges(iterate->problem, half, ranges); r++) {
      reflect_samples(iterate, 0, half_work(iterate, half, ranges[r]));
      go_forward(iterate, half_work(iterate, half, ranges[r]));
    }
  }
}

KERNEL void back_half(const void *data, Range halves) {
  const Iterate *iterate = data;
  for (int64_t half = halves.begin; half < halves.end; half++) {
    Range ranges[2];
    for (int32_t r = 0; r < half_ranges(iterate->problem, half, ranges); r++) {
      go_back(iterate, half_work(iterate, half, ranges[r]));
      relax_samples(iterate, 0, half_work(iterate, half, ranges[r]));
    }
  }
}

KERNEL void step_in_halves(const Iterate *iterate) {
  const Range range = border_range(iterate->problem);
  const Work border = half_work(iterate, 1, range);
  Tile *first = half_work(iterate, 0, range).change;
  reflect_samples(iterate, 0, border);
  for (int64_t i = range.begin; i < range.end; i++) first[i] = (Tile){0};
  run_ranges(iterate->problem->host, 2, iteration_work(iterate), forward_half, iterate);
  for (int64_t i = range.begin; i < range.end; i++)
    EACH_VECTOR border.change[i].at[j] += first[i].at[j];
  go_forward(iterate, border);
  go_back(iterate, border);
  for (int64_t i = range.begin; i < range.end; i++) first[i] = border.change[i];
  run_ranges(iterate->problem->host, 2, iteration_work(iterate), back_half, iterate);
  relax_samples(iterate, 0, border);
}

KERNEL void factorize(const Iterate *iterate, int64_t tile, double *unused) {
  (void)unused;
  if (iterate->problem->halves.middle > 0) {
    factorize_in_halves(iterate);
  } else {
    factorize_tile(iterate, tile);
  }
}

KERNEL void step(const Iterate *iterate, Range tiles, double *squares) {
  if (iterate->problem->halves.middle > 0) {
    step_in_halves(iterate);
  } else {
    step_tiles(iterate, tiles, squares);
  }
}
