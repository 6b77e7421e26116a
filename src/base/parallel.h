/* The solver's threaded loops. Their results never depend on the number of threads. */
#ifndef LOCALIZEDLASSO_PARALLEL_H
#define LOCALIZEDLASSO_PARALLEL_H

#include "problem.h"

/* Splits 0..count among the threads, if `work`, in arithmetic operations, is worth it. */
typedef void (*RangeTask)(const void *data, Range range);
void run_ranges(const Host *host, int64_t count, int64_t work, RangeTask task, const void *data);

/* Leaves each sample's term in `problem->per_sample`, and returns their sum. */
typedef double (*SampleTerm)(const Problem *problem, const void *data, int32_t i);
double sum_over_samples(const Problem *problem, SampleTerm term, const void *data);

#endif
