#include "r/ffi.h"

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

/* Passing through void (*)(void) tells the compiler that the cast is meant. */
#define ROUTINE(name) {#name, (DL_FUNC)(void (*)(void))(name), 2},

static const R_CallMethodDef entries[] = {
#include "r/routines.h"
    {NULL, NULL, 0}};

void attribute_visible R_init_localizedlasso(DllInfo *dll);

void attribute_visible R_init_localizedlasso(DllInfo *dll) {
  R_registerRoutines(dll, NULL, entries, NULL, NULL);
  R_useDynamicSymbols(dll, FALSE);
  R_forceSymbols(dll, TRUE);
  remember_process();
}
