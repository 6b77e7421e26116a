/* From a list of entries to a matrix in compressed columns. */
#ifndef LOCALIZEDLASSO_ENTRIES_H
#define LOCALIZEDLASSO_ENTRIES_H

#include "host.h"

typedef struct {
  int64_t count;
  int32_t row_count, column_count;
  const int32_t *rows, *columns; /* from 1 */
  const double *values;
  bool symmetric; /* whether they stand for (A + A') / 2 without its diagonal */
} Entries;

typedef struct {
  int32_t *starts, *rows; /* from 0 */
  double *values;
} Compressed;

/* Sorts the entries, adds up those in one cell and keeps the positive ones. */
Compressed compress_entries(Host *host, const Entries *entries);

#endif
