#include "entries.h"

static Compressed new_compressed(Host *host, int32_t columns, int64_t capacity) {
  return (Compressed){HOST_NEW(host, int32_t, (int64_t)columns + 2),
                      HOST_NEW(host, int32_t, capacity), HOST_NEW(host, double, capacity)};
}

/* A counting sort tallies column k in starts[k + 2], so that filling leaves the true starts. */
static void accumulate(int32_t *starts, int32_t columns) {
  for (int64_t k = 0; k < columns; k++) starts[k + 2] += starts[k + 1];
}

static void place(const Compressed *matrix, int32_t row, int32_t column, double value) {
  const int32_t slot = matrix->starts[column + 1]++;
  matrix->rows[slot] = row;
  matrix->values[slot] = value;
}

static double kept_value(const Entries *entries, int64_t k) {
  if (!entries->symmetric) return entries->values[k];
  return entries->rows[k] == entries->columns[k] ? 0 : entries->values[k] / 2;
}

/* The transposed matrix, with its columns in no order. */
static Compressed group_by_row(Host *host, const Entries *entries, int64_t capacity) {
  const Compressed grouped = new_compressed(host, entries->row_count, capacity);
  for (int64_t k = 0; k < entries->count; k++) {
    if (kept_value(entries, k) <= 0) continue;
    grouped.starts[entries->rows[k] + 1]++;
    if (entries->symmetric) grouped.starts[entries->columns[k] + 1]++;
  }
  accumulate(grouped.starts, entries->row_count);
  for (int64_t k = 0; k < entries->count; k++) {
    const double value = kept_value(entries, k);
    if (value <= 0) continue;
    place(&grouped, entries->columns[k] - 1, entries->rows[k] - 1, value);
    if (entries->symmetric) place(&grouped, entries->rows[k] - 1, entries->columns[k] - 1, value);
  }
  return grouped;
}

static void merge_repeats(const Compressed *matrix, int32_t columns) {
  int32_t kept = 0;
  int32_t slot = 0;
  for (int32_t column = 0; column < columns; column++) {
    for (; slot < matrix->starts[column + 1]; slot++) {
      if (kept > matrix->starts[column] && matrix->rows[kept - 1] == matrix->rows[slot]) {
        matrix->values[kept - 1] += matrix->values[slot];
      } else {
        matrix->rows[kept] = matrix->rows[slot];
        matrix->values[kept++] = matrix->values[slot];
      }
    }
    matrix->starts[column + 1] = kept;
  }
}

Compressed compress_entries(Host *host, const Entries *entries) {
  const int64_t capacity = entries->count * (entries->symmetric ? 2 : 1);
  if (capacity > INT32_MAX) host_fail("The graph has too many links; give a sparser one.");
  const Compressed grouped = group_by_row(host, entries, capacity);
  const int32_t count = grouped.starts[entries->row_count];
  const Compressed matrix = new_compressed(host, entries->column_count, count);
  for (int32_t slot = 0; slot < count; slot++) matrix.starts[grouped.rows[slot] + 2]++;
  accumulate(matrix.starts, entries->column_count);
  for (int32_t row = 0; row < entries->row_count; row++) {
    for (int32_t slot = grouped.starts[row]; slot < grouped.starts[row + 1]; slot++) {
      place(&matrix, row, grouped.rows[slot], grouped.values[slot]);
    }
  }
  merge_repeats(&matrix, entries->column_count);
  return matrix;
}
