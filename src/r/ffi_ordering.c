/* The order of the samples, their components and the sparse patterns, once for a graph. */
#include "ffi.h"

#include "../base/ordering.h"

static SEXP write_pattern(Pattern pattern, int32_t samples) {
  if (pattern.starts == NULL) return R_NilValue;
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"starts", "items", ""}));
  set_integers(list, 0, pattern.starts, samples + 1LL);
  set_integers(list, 1, pattern.items, pattern.starts[samples]);
  UNPROTECT(1);
  return list;
}

/* Samples are numbered from 1 in the input, and from 0 in the result. */
static SEXP order_hosted(Host *host, SEXP input, SEXP control) {
  (void)control;
  const int32_t samples = (int32_t)field_number(input, "samples");
  const int32_t count = Rf_length(field(input, "from"));
  const int32_t *from = field_integers(input, "from", count),
                *to = field_integers(input, "to", count);
  const Pairs edges = {count, HOST_NEW(host, int32_t, count), HOST_NEW(host, int32_t, count)};
  int32_t *leader = HOST_NEW(host, int32_t, samples);
  sets_reset(leader, samples);
  for (int32_t e = 0; e < count; e++) {
    if (from[e] < 1 || from[e] >= to[e] || to[e] > samples)
      host_fail("Internal error: a bad edge.");
    edges.from[e] = from[e] - 1;
    edges.to[e] = to[e] - 1;
    sets_join(leader, edges.from[e], edges.to[e]);
  }
  sets_flatten(leader, samples);
  const FactorLimits limits = {(int32_t)field_number(input, "max_fill"),
                               field_number(input, "max_work"),
                               field_number(input, "in_halves") != 0};
  const Ordering ordering = order_samples(host, samples, edges, limits);

  const char *names[] = {"position", "leader",  "edge_origin", "edges",
                         "factor",   "in_core", "halves",      ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  set_integers(result, 0, ordering.position, samples);
  set_integers(result, 1, leader, samples);
  set_integers(result, 2, ordering.edge_origin, count);
  SET_VECTOR_ELT(result, 3, write_pattern(ordering.edges, samples));
  SET_VECTOR_ELT(result, 4, write_pattern(ordering.factor, samples));
  if (ordering.in_core != NULL) {
    int *flags = INTEGER(SET_VECTOR_ELT(result, 5, Rf_allocVector(INTSXP, samples)));
    for (int32_t i = 0; i < samples; i++) flags[i] = ordering.in_core[i];
  }
  const Halves halves = ordering.halves;
  if (halves.middle > 0)
    set_integers(result, 6, (int32_t[]){halves.middle, halves.border, halves.border_end}, 3);
  UNPROTECT(1);
  return result;
}

SEXP ffi_ordering(SEXP input, SEXP control) { return with_host(order_hosted, input, control); }
