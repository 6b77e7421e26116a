/* One Douglas-Rachford step for a tile of columns: reflect, solve for W, and relax towards it. The
 * solve is for W's distance from a base point near it, so that floats keep their accuracy. */

typedef struct {
  Tile *z;      /* the copy Z */
  Tile *base;   /* Z, or for an inexact solve the last W */
  Tile *change; /* the right-hand side, and then W - base */
  Range samples;
} Work;

KERNEL void reflect_samples(const Iterate *iterate, int64_t tile, Work work) {
  const Copies copies = copies_of(iterate, tile);
  for (int64_t i = work.samples.begin; i < work.samples.end; i++) {
    prefetch_next_tile(&copies, i);
    EACH_VECTOR {
      const Vector z = work.z[i].at[j] = row_copy(&copies, i, j);
      work.change[i].at[j] =
          copies.step.at[j] * (z + (z - work.base[i].at[j])) - copies.rows[i * copies.stride].at[j];
    }
  }
  if (!iterate->by_columns) return;
  for (int64_t i = work.samples.begin; i < work.samples.end; i++) {
    EACH_VECTOR {
      const Vector reflected = 2 * column_copy(&copies, i, j) - work.base[i].at[j];
      work.change[i].at[j] += copies.step.at[j] * reflected - copies.columns[i].at[j];
    }
  }
}

KERNEL void reflect_edges(const Iterate *iterate, int64_t tile, Work work) {
  const Problem *problem = iterate->problem;
  const Pattern pattern = problem->edges;
  const Tile *edges = tile_of(iterate->reals.edges, tile, problem->edge_count);
  const Real *terms = iterate->reals.edge_terms;
  for (int64_t i = work.samples.begin, e = pattern.starts[i]; i < work.samples.end; i++) {
    const Tile base = work.base[i];
    Tile sum = work.change[i];
    for (const int64_t end = pattern.starts[i + 1]; e < end; e++) {
      const int64_t other = pattern.items[e];
      const Real reflect = terms[e * EDGE_TERMS + EDGE_REFLECT];
      const Real step = terms[e * EDGE_TERMS + EDGE_STEP];
      EACH_VECTOR {
        const Vector flow = reflect * edges[e].at[j] - step * (base.at[j] - work.base[other].at[j]);
        sum.at[j] += flow;
        work.change[other].at[j] -= flow;
      }
    }
    work.change[i] = sum;
  }
}

/* Squares gather in `partial` from the first tile on, and go to `squares` at the last. */
INLINE void relax_edges(const Iterate *iterate, int64_t tile, Work work, bool first, bool last,
                        Vector *partial, double *squares) {
  const Problem *problem = iterate->problem;
  const Pattern pattern = problem->edges;
  Tile *edges = tile_of(iterate->reals.edges, tile, problem->edge_count);
  const Real *terms = iterate->reals.edge_terms;
  for (int64_t i = work.samples.begin, e = pattern.starts[i]; i < work.samples.end; i++) {
    const Tile base = work.base[i], change = work.change[i];
    for (const int64_t end = pattern.starts[i + 1]; e < end; e++) {
      const int64_t other = pattern.items[e];
      const Real keep = terms[e * EDGE_TERMS + EDGE_KEEP];
      Vector sum = first ? (Vector){0} : partial[e];
      EACH_VECTOR {
        const Vector difference =
            (base.at[j] - work.base[other].at[j]) + (change.at[j] - work.change[other].at[j]);
        const Vector relaxed = edges[e].at[j] =
            keep * edges[e].at[j] + (Real)RELAXATION * difference;
        sum += relaxed * relaxed;
      }
      if (last) {
        squares[e] = total(sum);
      } else {
        partial[e] = sum;
      }
    }
  }
}

KERNEL void relax_samples(const Iterate *iterate, int64_t tile, Work work) {
  const Copies copies = copies_of(iterate, tile);
  const bool by_columns = iterate->by_columns, moves_base = work.base != work.z;
  for (int64_t i = work.samples.begin; i < work.samples.end; i++) {
    EACH_VECTOR {
      const Vector base = work.base[i].at[j], change = work.change[i].at[j];
      const Vector rate = (Real)RELAXATION * copies.step.at[j];
      copies.rows[i * copies.stride].at[j] += rate * (base - work.z[i].at[j] + change);
      if (by_columns)
        copies.columns[i].at[j] += rate * (base - column_copy(&copies, i, j) + change);
      if (moves_base) work.base[i].at[j] = base + (Real)RELAXATION * change;
    }
  }
}

KERNEL void step_tiles(const Iterate *iterate, Range tiles, double *squares) {
  const int64_t samples = iterate->problem->samples;
  Tile *z = own_workspace(iterate);
  Vector *partial = (Vector *)(z + 2 * samples);
  for (int64_t tile = tiles.begin; tile < tiles.end; tile++) {
    Tile *base = iterate->is_inexact ? tile_of(iterate->reals.base, tile, samples) : z;
    const Work work = {z, base, z + samples, {0, samples}};
    reflect_samples(iterate, tile, work);
    reflect_edges(iterate, tile, work);
    solve_linear(iterate, tile, work.change);
    const bool first = tile == tiles.begin, last = tile == tiles.end - 1;
    if (first || last) {
      relax_edges(iterate, tile, work, first, last, partial, squares);
    } else { /* the same, compiled without the branches */
      relax_edges(iterate, tile, work, false, false, partial, squares);
    }
    relax_samples(iterate, tile, work);
  }
}

KERNEL void shrink_columns(const Iterate *iterate, int64_t tile, double *unused) {
  (void)unused;
  const Problem *problem = iterate->problem;
  const Tile *columns = tile_of(iterate->reals.columns, tile, problem->samples);
  Tile squares = {0};
  for (int64_t i = 0; i < problem->samples; i++) {
    EACH_VECTOR squares.at[j] += columns[i].at[j] * columns[i].at[j];
  }
  for (int64_t lane = 0, k = tile * TILE; lane < TILE; lane++, k++) {
    const double norm = sqrt((double)squares.at[lane / LANES][lane % LANES]);
    const double threshold = problem->lambda2 * problem->penalized[k];
    const double keep = norm > threshold ? 1 - threshold / norm : 0;
    ((Real *)iterate->reals.column_keep)[k] = (Real)(keep / iterate->scalars.step[k]);
  }
}
