#include "ffi.h"

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

/* Passing through void (*)(void) tells the compiler that the cast is meant. */
#define ENTRY(name)                                                                                \
  { #name, (DL_FUNC)(void (*)(void))(name), 2 }

static const R_CallMethodDef entries[] = {
    ENTRY(ffi_certify), ENTRY(ffi_distances), ENTRY(ffi_equal_rows), ENTRY(ffi_factorized),
    ENTRY(ffi_irls),    ENTRY(ffi_largest),   ENTRY(ffi_least_norm), ENTRY(ffi_moments),
    ENTRY(ffi_nearest), ENTRY(ffi_nonzero),   ENTRY(ffi_ordering),   ENTRY(ffi_scale),
    ENTRY(ffi_scatter), ENTRY(ffi_solve),     ENTRY(ffi_sparse),     ENTRY(ffi_weber),
    {NULL, NULL, 0}};

void attribute_visible R_init_localizedlasso(DllInfo *dll);

void attribute_visible R_init_localizedlasso(DllInfo *dll) {
  R_registerRoutines(dll, NULL, entries, NULL, NULL);
  R_useDynamicSymbols(dll, FALSE);
  R_forceSymbols(dll, TRUE);
  remember_process();
}
