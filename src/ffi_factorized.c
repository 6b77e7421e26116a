#include "ffi.h"

SEXP ffi_factorized(SEXP input, SEXP control) {
  (void)input, (void)control;
  Rf_error("Not implemented yet.");
}
