/* The Bayesian model's design, as R/bayes-run.R writes it. */
#ifndef LOCALIZEDLASSO_FFI_BAYES_H
#define LOCALIZEDLASSO_FFI_BAYES_H

#include "ffi.h"

#include "../bayes/design.h"

Design read_bayes_design(Host *host, SEXP input);

/* A prior from the centre and spread in a field. */
Prior field_prior(SEXP list, const char *name);

#endif
