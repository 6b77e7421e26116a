#include "family.h"

#include <string.h>

#include "../base/host.h"

static const Family *const families[] = {&gaussian_family, &binomial_family, &poisson_family, NULL};

const Family *family_named(const char *name) {
  for (const Family *const *family = families; *family != NULL; family++) {
    if (strcmp((*family)->name, name) == 0) return *family;
  }
  host_fail("Internal error: unknown family.");
}
