/* The order of the samples, their components and the sparse patterns, once for a graph. */
#include "ffi.h"

#include <string.h>

#include "../base/ordering.h"

static SEXP integers(const int32_t *values, int64_t length) {
  SEXP vector = Rf_allocVector(INTSXP, length);
  if (length > 0) memcpy(INTEGER(vector), values, length * sizeof *values);
  return vector;
}

static SEXP write_pattern(Pattern pattern, int32_t samples) {
  if (pattern.starts == NULL) return R_NilValue;
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"starts", "items", ""}));
  SET_VECTOR_ELT(list, 0, integers(pattern.starts, samples + 1LL));
  SET_VECTOR_ELT(list, 1, integers(pattern.items, pattern.starts[samples]));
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
  const Ordering ordering =
      order_samples(host, samples, edges, (int32_t)field_number(input, "max_fill"),
                    field_number(input, "max_work"));

  const char *names[] = {"position", "leader", "edge_origin", "edges", "factor", "in_core", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(result, 0, integers(ordering.position, samples));
  SET_VECTOR_ELT(result, 1, integers(leader, samples));
  SET_VECTOR_ELT(result, 2, integers(ordering.edge_origin, count));
  SET_VECTOR_ELT(result, 3, write_pattern(ordering.edges, samples));
  SET_VECTOR_ELT(result, 4, write_pattern(ordering.factor, samples));
  if (ordering.in_core != NULL) SET_VECTOR_ELT(result, 5, integers(ordering.in_core, samples));
  UNPROTECT(1);
  return result;
}

SEXP ffi_ordering(SEXP input, SEXP control) { return with_host(order_hosted, input, control); }
