#include "problem.h"

typedef struct {
  const Problem *problem;
  SampleTerm term;
  const void *data;
} Terms;

static void compute_terms(const void *data, Range range) {
  const Terms *terms = data;
  for (int64_t i = range.begin; i < range.end; i++) {
    terms->problem->per_sample[i] = terms->term(terms->problem, terms->data, (int32_t)i);
  }
}

double sum_over_samples(const Problem *problem, SampleTerm term, const void *data) {
  run_ranges(problem->host, problem->samples, 2 * problem->width * problem->samples, compute_terms,
             &(Terms){problem, term, data});
  double sum = 0;
  for (int32_t i = 0; i < problem->samples; i++) sum += problem->per_sample[i];
  return sum;
}
