/* Finishes coefficients that only tend to zero, or to each other, as those of IRLS do. */
#ifndef LOCALIZEDLASSO_SNAP_H
#define LOCALIZEDLASSO_SNAP_H

#include "../terms/problem.h"

/* Zeroes small entries of `rows` and fuses near rows, as far as lowers the objective most. Returns
 * that objective. */
double snap_models(const Problem *problem, const double *rows, Models *models);

#endif
