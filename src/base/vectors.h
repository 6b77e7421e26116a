/* Vectors through the vector extension of GCC and Clang. The including file defines TARGET,
 * VECTOR_BYTES and, for floats, SINGLE. */
#include <math.h>
#include <string.h>

#include "dense.h"

#ifdef SINGLE
typedef float Real;
typedef int32_t Bits;
#else
typedef double Real;
typedef int64_t Bits;
#endif

enum { LANES = VECTOR_BYTES / sizeof(Real), WIDE_LANES = VECTOR_BYTES / sizeof(double) };

typedef Real Vector __attribute__((vector_size(VECTOR_BYTES)));
typedef Bits Mask __attribute__((vector_size(VECTOR_BYTES)));
typedef struct {
  Vector at[TILE / LANES];
} Tile;

/* Doubles whatever Real is, and the Reals that fill them. */
typedef double Wide __attribute__((vector_size(VECTOR_BYTES)));
typedef Real Narrow __attribute__((vector_size(WIDE_LANES * sizeof(Real))));
typedef struct {
  Wide at[TILE / WIDE_LANES];
} WideTile;

#define KERNEL static TARGET
#define INLINE static inline __attribute__((always_inline)) TARGET

/* Run the next statement for each vector j of a tile. */
#define EACH_VECTOR _Pragma("GCC unroll 8") for (int32_t j = 0; j < TILE / LANES; j++)
#define EACH_WIDE _Pragma("GCC unroll 8") for (int32_t j = 0; j < TILE / WIDE_LANES; j++)

INLINE Vector only(Mask where, Vector v) { return (Vector)(where & (Mask)v); }

INLINE Mask sign_bits(Vector v) { return (Mask)v & (Mask)(-(Vector){0}); }

INLINE Vector magnitude(Vector v) { return (Vector)((Mask)v ^ sign_bits(v)); }

/* `size`, which is not negative, with the signs of v. */
INLINE Vector signed_as(Vector size, Vector v) { return (Vector)((Mask)size | sign_bits(v)); }

INLINE Vector soft(Vector v, Vector threshold) {
  const Vector beyond = magnitude(v) - threshold;
  return only((Mask)(beyond > 0), signed_as(beyond, v));
}

INLINE Wide widen(const Tile *tile, int32_t j) {
  Narrow narrow;
  memcpy(&narrow, (const Real *)tile + (ptrdiff_t)j * WIDE_LANES, sizeof narrow);
  return __builtin_convertvector(narrow, Wide);
}

INLINE Real total(Vector v) {
  typedef Real Short __attribute__((vector_size(16)));
  Short parts[VECTOR_BYTES / 16];
  memcpy(parts, &v, sizeof v);
  Short sum = parts[0];
  _Pragma("GCC unroll 4") for (int32_t k = 1; k < VECTOR_BYTES / 16; k++) sum += parts[k];
#ifdef SINGLE
  return (sum[0] + sum[2]) + (sum[1] + sum[3]);
#else
  return sum[0] + sum[1];
#endif
}

INLINE Real tile_total(const Tile *tile) {
  Vector sum = {0};
  EACH_VECTOR sum += tile->at[j];
  return total(sum);
}
