#include "ffi_bayes.h"

#include <string.h>

#include "../bayes/regions.h"

Prior field_prior(SEXP list, const char *name) {
  const double *values = field_doubles(list, name, 2);
  return (Prior){values[0], values[1]};
}

static Term read_term(SEXP given, int32_t samples, int64_t first) {
  Term term = {.width = 1,
               .first = first,
               .level = (int32_t)field_number(given, "level"),
               .unit = field_number(given, "unit"),
               .is_open = field_number(given, "open") != 0,
               .prior = field_prior(given, "prior")};
  term.shares = field_sample_columns(given, "shares", samples, &term.members);
  if (!Rf_isNull(field(given, "features"))) {
    term.width = Rf_length(field(given, "features"));
    term.features = field_integers(given, "features", term.width);
  }
  if (!Rf_isNull(field(given, "centres")))
    term.centres = field_doubles(given, "centres", term_size(&term));
  return term;
}

Design read_bayes_design(Host *host, SEXP input) {
  Design design = {host, (int32_t)field_number(input, "samples"),
                   .absorbed = (int32_t)field_number(input, "absorbed")};
  design.x = field_sample_columns(input, "x", design.samples, &design.columns);
  design.centre = field_doubles(input, "centre", design.columns);
  design.weight = field_doubles(input, "weight", design.columns);
  design.term_count = Rf_length(field(input, "parts"));
  Term *terms = HOST_NEW(host, Term, design.term_count);
  for (int32_t k = 0; k < design.term_count; k++) {
    terms[k] = read_term(VECTOR_ELT(field(input, "parts"), k), design.samples, design.coefficients);
    design.coefficients += term_size(&terms[k]);
    if (terms[k].is_open) design.candidates = design.coefficients;
  }
  design.terms = terms;
  design.shared = terms->is_open && terms->shares.rows.starts == NULL ? term_size(terms) : 0;
  design.factors = Rf_length(field(input, "level_starts")) - 1;
  design.level_starts = field_integers(input, "level_starts", -1);
  design.level_of = field_integers(input, "level_of", (int64_t)design.factors * design.samples);
  return design;
}

static Space read_space(SEXP input) {
  Space space = {.samples = (int32_t)field_number(input, "samples")};
  if (!Rf_isNull(field(input, "points"))) {
    space.points = field_matrix(input, "points");
  } else {
    int32_t count;
    const AnyMatrix graph = field_sample_columns(input, "lengths", space.samples, &count);
    space.links = graph.rows, space.lengths = graph.values;
  }
  return space;
}

/* With `most`, the knots. With a `reach`, their neighbourhoods as the slots of a dgCMatrix. */
static SEXP regions_hosted(Host *host, SEXP input, SEXP control) {
  (void)control;
  const Space space = read_space(input);
  const char *names[] = {"knots", "gaps", "p", "i", "x", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  if (Rf_isNull(field(input, "reach"))) {
    const int32_t most = (int32_t)field_number(input, "most");
    int32_t *knots = HOST_NEW(host, int32_t, most);
    double *gaps = HOST_NEW(host, double, most);
    const int32_t count =
        spread_knots(host, space, field_integers(input, "rank", space.samples), most, knots, gaps);
    set_integers(result, 0, knots, count), set_doubles(result, 1, gaps, count);
  } else {
    const bool on_map = space.points.values != NULL;
    const Matrix places = on_map ? field_matrix(input, "knots") : (Matrix){0};
    const int32_t count = on_map ? places.rows : Rf_length(field(input, "knots"));
    const Neighbourhoods found = find_neighbourhoods(
        host, space, places, on_map ? NULL : field_integers(input, "knots", count), count,
        field_number(input, "reach"));
    set_integers(result, 2, found.samples.starts, count + 1LL);
    set_integers(result, 3, found.samples.items, found.samples.starts[count]);
    set_doubles(result, 4, found.distances, found.samples.starts[count]);
  }
  UNPROTECT(1);
  return result;
}

SEXP ffi_regions(SEXP input, SEXP control) { return with_host(regions_hosted, input, control); }

static View field_view(SEXP input, const char *name, const char *turn) {
  const Matrix matrix = field_matrix(input, name);
  const View view = view_of(matrix.values, matrix.rows, matrix.columns);
  return field_number(input, turn) != 0 ? transposed(view) : view;
}

static SEXP product_hosted(Host *host, SEXP input, SEXP control) {
  (void)control;
  const View a = field_view(input, "a", "turn_a"), b = field_view(input, "b", "turn_b");
  if (a.columns != b.rows) Rf_error("Internal error: the factors do not conform.");
  const Algebra algebra = new_algebra(host);
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, (int)a.rows, (int)b.columns));
  add_product(&algebra, cleared(view_of(REAL(result), a.rows, b.columns)), 1, a, b);
  UNPROTECT(1);
  return result;
}

SEXP ffi_product(SEXP input, SEXP control) { return with_host(product_hosted, input, control); }

static SEXP inverse_root_hosted(Host *host, SEXP input, SEXP control) {
  (void)control;
  const Matrix matrix = field_matrix(input, "x");
  const Algebra algebra = new_algebra(host);
  SEXP result = PROTECT(Rf_duplicate(field(input, "x")));
  if (matrix.rows != matrix.columns ||
      !invert_root(&algebra, view_of(REAL(result), matrix.rows, matrix.rows))) {
    Rf_error("Internal error: the matrix is not positive definite.");
  }
  UNPROTECT(1);
  return result;
}

SEXP ffi_inverse_root(SEXP input, SEXP control) {
  return with_host(inverse_root_hosted, input, control);
}
