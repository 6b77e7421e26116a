/* The entry points that R calls, and what they share. Only ffi_*.c and init.c see R's API. */
#ifndef LOCALIZEDLASSO_FFI_H
#define LOCALIZEDLASSO_FFI_H

#define R_NO_REMAP
#include <R.h>
#include <Rinternals.h>

#include "host.h"
#include "matrix.h"

/* Each takes a named list of inputs and the result of solver_control(). */
SEXP ffi_certify(SEXP input, SEXP control);
SEXP ffi_distances(SEXP input, SEXP control);
SEXP ffi_equal_rows(SEXP input, SEXP control);
SEXP ffi_factorized(SEXP input, SEXP control);
SEXP ffi_irls(SEXP input, SEXP control);
SEXP ffi_largest(SEXP input, SEXP control);
SEXP ffi_least_norm(SEXP input, SEXP control);
SEXP ffi_moments(SEXP input, SEXP control);
SEXP ffi_nearest(SEXP input, SEXP control);
SEXP ffi_nonzero(SEXP input, SEXP control);
SEXP ffi_ordering(SEXP input, SEXP control);
SEXP ffi_scale(SEXP input, SEXP control);
SEXP ffi_scatter(SEXP input, SEXP control);
SEXP ffi_solve(SEXP input, SEXP control);
SEXP ffi_sparse(SEXP input, SEXP control);
SEXP ffi_weber(SEXP input, SEXP control);

/* Runs `body` with a host whose memory is freed on return, error or interrupt. */
typedef SEXP (*HostedCall)(Host *host, SEXP input, SEXP control);
SEXP with_host(HostedCall body, SEXP input, SEXP control);

/* Notes this process as the parent, so that forked children keep to one thread. */
void remember_process(void);

/* Named elements of a list. A wrong type or length is an error; length -1 takes any length. */
SEXP field(SEXP list, const char *name); /* R_NilValue when absent */
const double *field_doubles(SEXP list, const char *name, int64_t length);
const int32_t *field_integers(SEXP list, const char *name, int64_t length);
double field_number(SEXP list, const char *name); /* one double, integer or logical */
const char *field_string(SEXP list, const char *name);
Matrix field_matrix(SEXP list, const char *name);

#endif
