/* The distance kernels, for vectors of WIDTH doubles. nearest.c includes this once for each
 * instruction set. A lane is one query, and adds up its features in order, as dist() does. */

typedef double KERNEL(Vector) __attribute__((vector_size(8 * WIDTH), may_alias));
typedef int64_t KERNEL(Mask) __attribute__((vector_size(8 * WIDTH)));
#define Vector KERNEL(Vector)
#define Mask KERNEL(Mask)

/* Squared distances from the packet's queries to TILE points; whether any is within reach. */
TARGET static bool KERNEL(to_points)(const Packet *packet, const double *const points[TILE],
                                     Lanes squares[TILE]) {
  Mask reached = {0};
  for (int64_t lane = 0; lane < PACKET; lane += 2 * (int64_t)WIDTH) {
    Vector sums[2 * TILE] = {{0}};
    for (int64_t f = 0; f < packet->features; f++) {
      const Vector *queries = (const Vector *)&packet->queries[f].at[lane];
#pragma GCC unroll 8
      for (int64_t i = 0; i < 2 * (int64_t)TILE; i++) {
        const Vector difference = queries[i % 2] - points[i / 2][f];
        const Vector square = difference * difference;
        sums[i] += square;
      }
    }
#pragma GCC unroll 8
    for (int64_t i = 0; i < 2 * (int64_t)TILE; i++) {
      ((Vector *)&squares[i / 2].at[lane])[i % 2] = sums[i];
      reached |= (Mask)(sums[i] <= ((const Vector *)&packet->reach.at[lane])[i % 2]);
    }
  }
  int64_t any = 0;
  for (int64_t lane = 0; lane < WIDTH; lane++) any |= reached[lane];
  return any != 0;
}

/* Squared distances to a box. Rounding is monotone, so no point inside comes out nearer. */
TARGET static void KERNEL(to_box)(const Packet *packet, const double *box, Lanes *squares) {
  for (int64_t lane = 0; lane < PACKET; lane += WIDTH) {
    Vector sum = {0};
    for (int64_t f = 0; f < packet->features; f++) {
      const Vector queries = *(const Vector *)&packet->queries[f].at[lane];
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
