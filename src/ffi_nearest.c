#include "ffi.h"

SEXP ffi_nearest(SEXP input, SEXP control) {
  (void)input, (void)control;
  Rf_error("Not implemented yet.");
}
