#include "pattern.h"

Pattern pattern_by_key(Host *host, const int32_t *key, int32_t length, int32_t keys) {
  int32_t *starts = HOST_NEW(host, int32_t, (int64_t)keys + 2);
  int32_t *items = HOST_NEW(host, int32_t, length);
  for (int32_t q = 0; q < length; q++) starts[key[q] + 2]++;
  for (int32_t k = 0; k < keys; k++) starts[k + 2] += starts[k + 1];
  for (int32_t q = 0; q < length; q++) items[starts[key[q] + 1]++] = q;
  return (Pattern){starts, items};
}

int32_t *pattern_owners(Host *host, Pattern pattern, int32_t samples) {
  int32_t *owners = HOST_NEW(host, int32_t, pattern.starts[samples]);
  for (int32_t i = 0; i < samples; i++) {
    for (int32_t q = pattern.starts[i]; q < pattern.starts[i + 1]; q++) owners[q] = i;
  }
  return owners;
}

void pattern_free(Host *host, Pattern pattern) {
  host_free(host, pattern.items);
  host_free(host, pattern.starts);
}

void sets_reset(int32_t *leader, int32_t samples) {
  for (int32_t i = 0; i < samples; i++) leader[i] = i;
}

static int32_t find_leader(int32_t *leader, int32_t i) {
  while (leader[i] != i) {
    leader[i] = leader[leader[i]];
    i = leader[i];
  }
  return i;
}

bool sets_join(int32_t *leader, int32_t a, int32_t b) {
  a = find_leader(leader, a);
  b = find_leader(leader, b);
  leader[a > b ? a : b] = a > b ? b : a;
  return a != b;
}

void sets_flatten(int32_t *leader, int32_t samples) {
  for (int32_t i = 0; i < samples; i++) leader[i] = leader[leader[i]];
}
