/* One search for subgroups, on the samples that have weight. */
#include "ffi.h"

#include <math.h>
#include <string.h>

#include "../subgroups/rivals.h"
#include "../subgroups/search.h"

static Study read_study(Host *host, SEXP input) {
  const Matrix x = field_matrix(input, "x");
  const int32_t landmarks = Rf_length(field(input, "landmarks"));
  const Study study = {.host = host,
                       .dense = dense_for(host->isa),
                       .algebra = new_algebra(host),
                       .samples = x.rows,
                       .stride = whole_tiles(x.rows),
                       .x = x,
                       .covariates = field_matrix(input, "covariates"),
                       .lower = field_doubles(input, "lower", x.rows),
                       .upper = field_doubles(input, "upper", x.rows),
                       .weights = field_doubles(input, "weights", x.rows),
                       .landmarks = field_integers(input, "landmarks", landmarks),
                       .landmark_count = landmarks};
  bool is_valid = landmarks > 0 && x.columns > 0 && study.covariates.rows == x.rows;
  for (int32_t l = 0; l < landmarks; l++) {
    is_valid &= study.landmarks[l] >= 0 && study.landmarks[l] < x.rows;
  }
  if (!is_valid) Rf_error("Internal error: the samples of a search do not match.");
  return study;
}

static Matrix field_cosines(const Study *study, SEXP input, const char *name) {
  const int64_t size = (int64_t)study->samples * study->landmark_count;
  return (Matrix){field_doubles(input, name, size), study->samples, study->landmark_count};
}

static double *set_matrix(SEXP list, int32_t place, int32_t rows, int32_t columns) {
  return REAL(SET_VECTOR_ELT(list, place, Rf_allocMatrix(REALSXP, rows, columns)));
}

static SEXP subgroups_hosted(Host *host, SEXP input, SEXP control) {
  (void)control;
  const Study study = read_study(host, input);
  const int32_t n = study.samples, *counts = field_integers(input, "counts", 2);
  if (counts[0] < 2 || counts[0] > counts[1] || counts[1] > MOST_SUBGROUPS) {
    Rf_error("Internal error: a search has no count of subgroups to try.");
  }
  const Learner *learner = new_learner(&study, field_cosines(&study, input, "placing"), counts[1]);
  const Mixture *one = one_model(learner);
  const Mixture *best = search_mixtures(learner, one, counts[0], counts[1]);
  const Mixture *levels = best == one ? one : search_levels(learner, one, best, counts[1]);

  const char *names[] = {"member", "chance", "gate", "shape", "gain", "losses", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  double *member = set_matrix(result, 0, n, best->count);
  double *chance = set_matrix(result, 1, n, best->count);
  double *gate = set_matrix(result, 2, study.landmark_count, best->count);
  for (int64_t k = 0; k < best->count; k++) {
    memcpy(member + k * n, best->member + k * study.stride, n * sizeof *member);
    memcpy(chance + k * n, best->chance + k * study.stride, n * sizeof *chance);
    landmark_weights(&study, &learner->gates[best->gate], best->taught + k * study.stride,
                     gate + k * study.landmark_count);
  }
  const GateShape shape = gate_shapes[best->gate];
  set_doubles(result, 3, (double[]){shape.linear, shape.quadratic, best->sharpness}, 3);
  set_doubles(result, 4,
              (double[]){best->evidence - one->evidence, best->evidence - levels->evidence}, 2);
  if (field(input, "cosines") != R_NilValue) {
    score_contenders(learner, field_cosines(&study, input, "cosines"), best, levels, one,
                     set_matrix(result, 5, n, CONTENDERS));
  }
  UNPROTECT(1);
  return result;
}

SEXP ffi_subgroups(SEXP input, SEXP control) { return with_host(subgroups_hosted, input, control); }
