#include "parallel.h"

#ifdef HAVE_X86_KERNELS
#include <xmmintrin.h>
#endif

/* Unused coefficients decay through the subnormal numbers, which many processors crawl over. */
static void run_flushing_to_zero(RangeTask task, const void *data, Range range) {
#ifdef HAVE_X86_KERNELS
  const unsigned int saved = _mm_getcsr();
  _mm_setcsr(saved | _MM_FLUSH_ZERO_ON);
  task(data, range);
  _mm_setcsr(saved);
#else
  task(data, range);
#endif
}

void run_ranges(const Host *host, int64_t count, int64_t work, RangeTask task, const void *data) {
  const int32_t wanted = host_threads(host, work);
  const int32_t threads = count < wanted ? (int32_t)count : wanted;
  if (threads <= 1) {
    run_flushing_to_zero(task, data, (Range){0, count});
    return;
  }
  OMP(parallel for num_threads(threads) schedule(static))
  for (int32_t t = 0; t < threads; t++) {
    run_flushing_to_zero(task, data, (Range){count * t / threads, count * (t + 1) / threads});
  }
}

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
