/* One model for a range of samples: their losses plus base |w|_1 + growth |w|_1^2 / 2, where
 * the norm is weighted by the penalty factors. */
#ifndef LOCALIZEDLASSO_LASSO_H
#define LOCALIZEDLASSO_LASSO_H

#include "../terms/problem.h"

/* The most columns that a model can use. */
enum { MAX_ACTIVE = 1024 };

typedef struct {
  Range samples;
  double base, growth;
} Lasso;

/* Improves `model`, taking its arithmetic from `budget`, and returns whether it is now optimal. */
bool advance_lasso(const Problem *problem, Lasso lasso, double *model, double *budget);

#endif
