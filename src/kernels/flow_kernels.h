/* The divergence and the norms of the edges' flow, in double precision for the certificate. */

KERNEL void diverge(const Iterate *iterate, Range tiles, const double *multiple, double *divergence,
                    double *squares) {
  const Problem *problem = iterate->problem;
  const Pattern pattern = problem->edges;
  const int64_t samples = problem->samples, stride = iterate->tiles;
  WideTile *sums = own_workspace(iterate);
  Wide *partial = (Wide *)(sums + samples);
  memset(sums, 0, samples * sizeof *sums);
  for (int64_t tile = tiles.begin; tile < tiles.end; tile++) {
    const Tile *edges = tile_of(iterate->reals.edges, tile, problem->edge_count);
    const bool first = tile == tiles.begin, last = tile == tiles.end - 1;
    for (int64_t i = 0, e = 0; i < samples; i++) {
      WideTile sum = sums[i];
      for (const int64_t end = pattern.starts[i + 1]; e < end; e++) {
        const double scale = multiple[e];
        Wide square = first ? (Wide){0} : partial[e];
        EACH_WIDE {
          const Wide flow = scale * widen(&edges[e], j);
          sum.at[j] += flow;
          sums[pattern.items[e]].at[j] -= flow;
          square += flow * flow;
        }
        if (last) {
          squares[e] = 0;
          for (int32_t k = 0; k < WIDE_LANES; k++) squares[e] += square[k];
        } else {
          partial[e] = square;
        }
      }
      EACH_WIDE((WideTile *)divergence)[i * stride + tile].at[j] = sum.at[j];
      EACH_WIDE sums[i].at[j] = (Wide){0};
    }
  }
}
