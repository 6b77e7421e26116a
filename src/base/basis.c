#include "basis.h"

#include <math.h>
#include <string.h>

/* Once is enough unless most of the vector cancels, and then twice is. */
bool remove_span(const Basis *basis, double *vector) {
  const Dense *dense = basis->dense;
  const double before = dense->dot(vector, vector, basis->length);
  double after = 0;
  for (int32_t pass = 0; pass < 2 && after <= before / 2; pass++) {
    for (const double *unit = basis->vectors; unit < next_vector(basis); unit += basis->length) {
      dense->combine(vector, 1, unit, -dense->dot(vector, unit, basis->length), basis->length);
    }
    after = dense->dot(vector, vector, basis->length);
  }
  return after > 1e-26 * before;
}

bool extend_basis(Basis *basis) {
  const Dense *dense = basis->dense;
  double *vector = next_vector(basis);
  const double largest = dense->max_abs(vector, basis->length);
  if (largest < 1e-300) return false;
  dense->combine(vector, 1 / largest, vector, 0, basis->length);
  host_poll();
  if (!remove_span(basis, vector)) return false;
  const double norm = sqrt(dense->dot(vector, vector, basis->length));
  dense->combine(vector, 1 / norm, vector, 0, basis->length);
  basis->rank++;
  return true;
}

/* Each new direction meets its row's equation, and leaves the earlier ones as they are. */
void least_norm(Host *host, Matrix x, const double *target, double *w) {
  const int64_t length = whole_tiles(x.columns);
  double *row = HOST_NEW(host, double, (x.rows + 2LL) * length), *sum = row + length;
  Basis basis = {dense_for(host->isa), sum + length, length, 0};
  for (int32_t i = 0; i < x.rows; i++) {
    for (int64_t k = 0; k < x.columns; k++) row[k] = x.values[i + k * x.rows];
    const double *unit = memcpy(next_vector(&basis), row, length * sizeof *row);
    if (!extend_basis(&basis)) continue;
    const double residual = target[i] - basis.dense->dot(row, sum, length);
    basis.dense->combine(sum, 1, unit, residual / basis.dense->dot(row, unit, length), length);
  }
  memcpy(w, sum, x.columns * sizeof *w);
}
