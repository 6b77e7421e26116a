#include "parallel.h"

#include <math.h>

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

#ifdef _OPENMP
/* Where other work holds a core, each loop waits a time slice for its last thread, which can be a
 * hundred times its work. Such a wait is followed by ten times as long on one thread. */
static double alone_until;

static bool run_threaded(int32_t threads, int64_t count, RangeTask task, const void *data) {
  const double start = omp_get_wtime();
  if (start < alone_until) return false;
  double longest = 0;
  OMP(parallel for num_threads(threads) schedule(static) reduction(max : longest))
  for (int32_t t = 0; t < threads; t++) {
    const double begun = omp_get_wtime();
    run_flushing_to_zero(task, data, (Range){count * t / threads, count * (t + 1) / threads});
    longest = fmax(longest, omp_get_wtime() - begun);
  }
  const double end = omp_get_wtime(), lost = end - start - 2 * longest;
  if (lost > 1e-3) alone_until = end + fmin(10 * lost, 0.1);
  return true;
}
#endif

void run_ranges(const Host *host, int64_t count, int64_t work, RangeTask task, const void *data) {
  const int32_t wanted = host_threads(host, work);
  const int32_t threads = count < wanted ? (int32_t)count : wanted;
#ifdef _OPENMP
  if (threads > 1 && run_threaded(threads, count, task, data)) return;
#else
  (void)threads;
#endif
  run_flushing_to_zero(task, data, (Range){0, count});
}

/* A task that moves to another core leaves its cache behind, so a turn is not short. It lasts at
 * least this long, and a tenth of the time that the task has had. */
static const double turn_seconds = 0.01;

typedef struct {
  StepTask step;
  void *data;
  int32_t count, unfinished;
  int32_t crowd; /* turns begin when no more than this many tasks are unfinished */
  double *spent; /* by each task; infinite while it runs, and when it is done */
} Turns;

static double seconds_now(void) {
#ifdef _OPENMP
  return omp_get_wtime();
#else
  return 0;
#endif
}

typedef struct {
  int32_t task; /* -1 for none */
  double spent;
} Turn;

/* Ends a turn, whose `spent` is infinite if its task is done, and begins the next: that of the task
 * which has had least time, or of the same one while there is no crowd. */
static Turn next_turn(Turns *turns, Turn turn) {
  OMP(critical(turns)) {
    const bool is_done = isinf(turn.spent);
    if (turn.task >= 0) turns->unfinished -= is_done;
    if (is_done || turns->unfinished <= turns->crowd) {
      if (turn.task >= 0) turns->spent[turn.task] = turn.spent;
      turn = (Turn){-1, INFINITY};
      for (int32_t k = 0; k < turns->count; k++) {
        if (turns->spent[k] < turn.spent) turn = (Turn){k, turns->spent[k]};
      }
      if (turn.task >= 0) turns->spent[turn.task] = INFINITY;
    }
  }
  return turn;
}

static void take_turns(void *data, int32_t thread) {
  (void)thread;
  Turns *turns = data;
  for (Turn turn = {-1, INFINITY}; (turn = next_turn(turns, turn)).task >= 0;) {
    const double start = seconds_now(), end = start + fmax(turn_seconds, turn.spent / 10);
    bool done;
    do {
      done = turns->step(turns->data, turn.task);
    } while (!done && seconds_now() < end);
    turn.spent = done ? INFINITY : turn.spent + seconds_now() - start;
  }
}

void run_in_turns(Host *host, int32_t count, bool small, StepTask step, void *data) {
  const int32_t threads = count < host->threads ? count : host->threads;
  Turns turns = {
      step, data, count, count, small ? 2 * threads - 1 : 0, HOST_NEW(host, double, count)};
  host_run_tasks(host, threads, take_turns, &turns);
}
