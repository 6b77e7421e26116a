/* The distance kernels, for vectors of WIDTH doubles. nearest.c includes this once for each
 * instruction set. Each lane adds up its features in order, as dist() does. */

typedef double KERNEL(Vector) __attribute__((vector_size(8 * WIDTH), may_alias));
typedef int64_t KERNEL(Mask) __attribute__((vector_size(8 * WIDTH)));
#define Vector KERNEL(Vector)
#define Mask KERNEL(Mask)

/* Squared distances from the queries in `tile` to a block of points; whether any is within reach.
 */
TARGET static bool KERNEL(to_block)(const Packet *packet, const int32_t tile[TILE],
                                    const Lanes *block, Lanes squares[TILE]) {
  const double *queries[TILE];
  for (int64_t i = 0; i < TILE; i++) queries[i] = packet->by_query + tile[i] * packet->features;
  Mask reached = {0};
  for (int64_t lane = 0; lane < LANES; lane += 2 * (int64_t)WIDTH) {
    Vector sums[2 * TILE];
#pragma GCC unroll 8
    for (int64_t i = 0; i < 2 * (int64_t)TILE; i++) sums[i] = (Vector){0};
    for (int64_t f = 0; f < packet->features; f++) {
      const Vector *points = (const Vector *)&block[f].at[lane];
#pragma GCC unroll 8
      for (int64_t i = 0; i < 2 * (int64_t)TILE; i++) {
        const Vector difference = points[i % 2] - queries[i / 2][f];
        const Vector square = difference * difference;
        sums[i] += square;
      }
    }
#pragma GCC unroll 8
    for (int64_t i = 0; i < 2 * (int64_t)TILE; i++) {
      ((Vector *)&squares[i / 2].at[lane])[i % 2] = sums[i];
      reached |= (Mask)(sums[i] <= packet->reach.at[tile[i / 2]]);
    }
  }
  int64_t any = 0;
  for (int64_t lane = 0; lane < WIDTH; lane++) any |= reached[lane];
  return any != 0;
}

/* Squared distances from every query to a box. Rounding is monotone, so no point inside is nearer.
 */
TARGET static void KERNEL(to_box)(const Packet *packet, const double *box, Lanes *squares) {
  for (int64_t lane = 0; lane < LANES; lane += WIDTH) {
    Vector sum = {0};
    for (int64_t f = 0; f < packet->features; f++) {
      const Vector queries = *(const Vector *)&packet->by_feature[f].at[lane];
      const Vector below = box[f] - queries;
      const Vector above = queries - box[packet->features + f];
      const Vector gap =
          (Vector)(((Mask)below & (Mask)(below > 0)) | ((Mask)above & (Mask)(above > 0)));
      const Vector square = gap * gap;
      sum += square;
    }
    *(Vector *)&squares->at[lane] = sum;
  }
}

#undef Vector
#undef Mask
#undef KERNEL
#undef TARGET
#undef WIDTH
