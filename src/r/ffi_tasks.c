/* Leaving a call early, also from tasks on several threads. There R's jump is held back until every
 * thread has left its task, and only R's own thread ever asks R. */
#define _DEFAULT_SOURCE /* NOLINT: the feature macro that declares usleep() */
#include "ffi.h"

#include <setjmp.h>
#include <stdio.h>
#include <unistd.h>

typedef struct {
  HostTask run;
  void *data;
  int32_t count, started, finished, stopped;
  SEXP jump; /* where R was going, if `interrupted` */
  bool interrupted;
  char failure[256];
} Team;

typedef struct {
  Team *team;
  jmp_buf exit;
} Worker;

/* NULL outside host_run_tasks(). */
static _Thread_local Worker *worker;

static int32_t read_count(const int32_t *count) {
  int32_t value;
  OMP(atomic read)
  value = *count;
  return value;
}

static int32_t raise_count(int32_t *count) {
  int32_t before;
  OMP(atomic capture)
  before = (*count)++;
  return before;
}

static SEXP check_interrupt(void *unused) {
  (void)unused;
  R_CheckUserInterrupt();
  return R_NilValue;
}

static void hold_jump(void *data, Rboolean jumping) {
  Worker *self = data;
  if (!jumping) return;
  self->team->interrupted = true;
  raise_count(&self->team->stopped);
  longjmp(self->exit, 1);
}

void host_poll(void) {
  Worker *self = worker;
  if (self == NULL) {
    R_CheckUserInterrupt();
    return;
  }
  if (read_count(&self->team->stopped) > 0) longjmp(self->exit, 1);
  if (thread_number() != 0) return;
  worker = NULL; /* R's handlers may call the package */
  R_UnwindProtect(check_interrupt, NULL, hold_jump, self, self->team->jump);
  worker = self;
}

_Noreturn void host_fail(const char *message) {
  if (worker == NULL) Rf_error("%s", message);
  Team *team = worker->team;
  if (raise_count(&team->stopped) == 0) {
    (void)snprintf(team->failure, sizeof team->failure, "%s", message);
  }
  longjmp(worker->exit, 1);
}

static void take_tasks(Team *team) {
  for (int32_t task; (task = raise_count(&team->started)) < team->count;) {
    host_poll();
    team->run(team->data, task);
    raise_count(&team->finished);
  }
  /* R's thread listens for an interrupt until the last task is done. */
  while (thread_number() == 0 && read_count(&team->finished) < team->count) {
    host_poll();
    usleep(50);
  }
}

static void work(Team *team) {
  Worker self = {.team = team};
  worker = &self;
  if (setjmp(self.exit) == 0) take_tasks(team);
  worker = NULL;
}

void host_run_tasks(const Host *host, int32_t count, HostTask run, void *data) {
  if (count < 2 || host->threads < 2) {
    for (int32_t task = 0; task < count; task++) run(data, task);
    return;
  }
  Team team = {run, data, count, .jump = PROTECT(R_MakeUnwindCont())};
  OMP(parallel num_threads(count < host->threads ? count : host->threads))
  work(&team);
  if (team.interrupted) R_ContinueUnwind(team.jump);
  if (team.stopped > 0) host_fail(team.failure);
  UNPROTECT(1);
}
