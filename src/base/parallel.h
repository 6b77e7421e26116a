/* Threaded loops, whose results never depend on the number of threads. */
#ifndef LOCALIZEDLASSO_PARALLEL_H
#define LOCALIZEDLASSO_PARALLEL_H

#include "host.h"

typedef struct {
  int64_t begin, end;
} Range;

/* What some of `total` equal parts hold of 0..count. */
static inline Range range_part(int64_t count, Range parts, int64_t total) {
  return (Range){count * parts.begin / total, count * parts.end / total};
}

/* Splits 0..count among the threads, if `work`, in arithmetic operations, is worth it. */
typedef void (*RangeTask)(const void *data, Range range);
void run_ranges(const Host *host, int64_t count, int64_t work, RangeTask task, const void *data);

/* As host_run_tasks(), for tasks that go in small steps. A step returns whether its task is done.
 * The last few tasks take turns on the threads, so that none is idle: on two threads, three tasks
 * take 1.5 times one task's time, not 2. That keeps more tasks than threads in memory, so it is
 * done only if they are `small`. */
typedef bool (*StepTask)(void *data, int32_t task);
void run_in_turns(Host *host, int32_t count, bool small, StepTask step, void *data);

#endif
