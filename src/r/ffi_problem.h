/* Between R's matrices and the solver's: order, layout and scale. */
#ifndef LOCALIZEDLASSO_FFI_PROBLEM_H
#define LOCALIZEDLASSO_FFI_PROBLEM_H

#include "../solver/solver.h"
#include "ffi.h"

/* Scales are powers of two, which change no digit. */
typedef struct {
  const int32_t *position; /* of each of R's samples in the solver */
  const double *shift;     /* of each one's intercept */
  int32_t coef_exponent, objective_exponent;
} Units;

Problem read_problem(Host *host, SEXP input, Units *units);
double solver_lambda2(const Problem *problem, const Units *units, double lambda2);
Settings read_settings(SEXP input, SEXP control, const Units *units);

/* R's matrix `name`, whose first column is the solver's column `first`, times 2^exponent. */
double *read_rows(const Problem *problem, const Units *units, SEXP input, const char *name,
                  int64_t first, int32_t exponent);

/* A list of the coefficients, the checks' four columns, an empty place for a state, and the columns
 * that the coefficients are for: the first, and those in use. */
enum { RESULT_STATE = 5, RESULT_COLUMNS };
SEXP write_solution(const Problem *problem, const Units *units, const Solution *solution);

#endif
