#include "loss.h"

#include <string.h>

static const Loss *const losses[] = {&gaussian_loss, &binomial_loss, &clustering_loss, NULL};

const Loss *loss_named(const char *name) {
  for (const Loss *const *loss = losses; *loss != NULL; loss++) {
    if (strcmp((*loss)->name, name) == 0) return *loss;
  }
  host_fail("Internal error: unknown loss.");
}
