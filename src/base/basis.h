/* An orthonormal basis, grown by Gram-Schmidt. Vectors are aligned and padded as in dense.h. */
#ifndef LOCALIZEDLASSO_BASIS_H
#define LOCALIZEDLASSO_BASIS_H

#include "dense.h"
#include "matrix.h"

typedef struct {
  const Dense *dense;
  double *vectors;
  int64_t length, rank;
} Basis;

/* Where to write the vector that extend_basis() takes next. */
static inline double *next_vector(const Basis *basis) {
  return basis->vectors + basis->rank * basis->length;
}

/* Returns false, and adds nothing, if the vector is in the span already. */
bool extend_basis(Basis *basis);

/* Removes the part of `vector` that is in the span; returns false if only rounding is left. */
bool remove_span(const Basis *basis, double *vector);

/* The w of least norm with x w = target in each row that earlier rows do not determine. */
void least_norm(Host *host, Matrix x, const double *target, double *w);

#endif
