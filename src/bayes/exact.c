/* The exact form: V is written out, apart from the fixed term, which is projected away. */
#include <string.h>

#include "../base/lapack.h"
#include "normal.h"

/* Columns are written out about this many numbers at a time. */
enum { CHUNK_NUMBERS = 1 << 18, LEAST_CHUNK = 384 };

typedef struct {
  const Design *design;
  Algebra algebra;
  int64_t room;    /* columns in a chunk */
  double *columns; /* and as many again, for their products */
  int64_t *chosen;
  double *factors;
} Chunk;

typedef struct {
  double *const *kernels;
  Chunk chunk;
  View root, inverse;       /* of V without the fixed term; and P, with its diagonal halved */
  View fixed, spread, core; /* the fixed columns Z, and T and R with P = V^-1 - TT', T = V^-1 ZR' */
  View fitted, answers;     /* K alpha for each component, and P times that */
  double *between;
} Exact;

static Chunk new_chunk(const Design *design, Algebra algebra) {
  int64_t room = CHUNK_NUMBERS / design->samples;
  if (room < LEAST_CHUNK) room = LEAST_CHUNK;
  if (room > design->coefficients) room = design->coefficients;
  Host *host = design->host;
  return (Chunk){design,
                 algebra,
                 room,
                 HOST_NEW(host, double, 2 * room * design->samples),
                 HOST_NEW(host, int64_t, room),
                 HOST_NEW(host, double, room)};
}

typedef struct {
  const Chunk *chunk;
  View to;
  bool compact;
} Writing;

static void write_some(const void *data, Range range) {
  const Writing *writing = data;
  const Chunk *chunk = writing->chunk;
  for (int64_t k = range.begin; k < range.end; k++) {
    const Term *term = term_of(chunk->design, chunk->chosen[k]);
    const int32_t member = (int32_t)((chunk->chosen[k] - term->first) / term->width);
    const Entries shares = member_entries(chunk->design, term, member);
    if (shares.count < writing->to.rows) cleared(block_of(writing->to, 0, k, writing->to.rows, 1));
    write_column(chunk->design, term, chunk->chosen[k], shares, chunk->factors[k],
                 writing->compact ? -1 : 0, entry_of(writing->to, 0, k));
  }
}

/* Writes the chosen columns: over all samples, or over the `rows` of their one member. */
static View write_chunk(const Chunk *chunk, int64_t count, int64_t rows) {
  const Writing writing = {chunk, view_of(chunk->columns, rows, count),
                           rows < chunk->design->samples};
  run_ranges(chunk->design->host, count, rows * count, write_some, &writing);
  return writing.to;
}

/* Adds uu' times its variance, or times 1 if there are none, for a range of columns. */
static void add_outer(const Chunk *chunk, Range range, const double *variances, View sum) {
  int64_t count = 0;
  for (int64_t c = range.begin; c < range.end; c++) {
    if (variances == NULL || variances[c] > 0) {
      chunk->chosen[count] = c;
      chunk->factors[count++] = variances == NULL ? 1 : sqrt(variances[c]);
    }
    if (count == 0 || (count < chunk->room && c + 1 < range.end)) continue;
    const View columns = write_chunk(chunk, count, sum.rows);
    add_product(&chunk->algebra, lower(sum), 1, columns, transposed(columns));
    count = 0;
  }
}

static void add_to_kernel(const Chunk *chunk, const Term *term, Range range, Entries rows,
                          double *square, double *kernel) {
  const View sum = cleared(view_of(square, rows.count, rows.count));
  add_outer(chunk, range, NULL, sum);
  for (int64_t j = 0; j < rows.count; j++) {
    double *column = kernel + packed_origin(chunk->design->samples, row_at(rows, j));
    for (int64_t i = j; i < rows.count; i++)
      column[row_at(rows, i)] += term->unit * *entry_of(sum, i, j);
  }
}

double **new_kernels(const Design *design) {
  Host *host = design->host;
  const int64_t n = design->samples;
  const Chunk chunk = new_chunk(design, new_algebra(host));
  double **kernels = HOST_NEW(host, double *, design->term_count);
  double *square = HOST_NEW(host, double, n *n);
  for (const Term *term = design->terms; term < fixed_term(design); term++) {
    if (isinf(term->prior.centre)) continue;
    double *kernel = kernels[term - design->terms] = HOST_NEW(host, double, n *(n + 1) / 2);
    const int32_t *starts = term->shares.rows.starts;
    if (term->features == NULL && (starts == NULL || starts[term->members] > n)) {
      const Range all = {term->first, term->first + term->members};
      add_to_kernel(&chunk, term, all, (Entries){.count = n}, square, kernel);
      continue;
    }
    for (int32_t m = 0; m < term->members; m++) {
      const int64_t first = term->first + (int64_t)m * term->width;
      const Entries rows = member_entries(design, term, m);
      if (rows.count > 0)
        add_to_kernel(&chunk, term, (Range){first, first + term->width}, rows, square, kernel);
    }
  }
  host_free(host, square), host_free(host, chunk.columns), host_free(host, chunk.algebra.packed);
  return kernels;
}

static void sum_kernels(const void *data, Range range) {
  const Normal *normal = data;
  const Exact *exact = normal->own;
  const int64_t n = normal->design->samples;
  for (int64_t turn = range.begin; turn < range.end; turn++) {
    const int64_t j = turn % 2 == 0 ? turn / 2 : n - 1 - turn / 2; /* long and short in turn */
    double *column = memset(entry_of(exact->root, j, j), 0, (n - j) * sizeof *column);
    column[0] = normal->variance[j];
    for (int32_t k = 0; k + 1 < normal->design->term_count; k++) {
      if (normal->component[k] == 0) continue;
      add_multiple(column,
                   normal->component[k] * sample_scale(normal, &normal->design->terms[k], j),
                   exact->kernels[k] + packed_origin(n, j) + j, n - j);
    }
  }
}

static double log_determinant_from(View root) {
  double sum = 0;
  for (int64_t j = 0; j < root.rows; j++) sum -= 2 * log(*entry_of(root, j, j));
  return sum;
}

static void factor(Normal *normal) {
  const Design *design = normal->design;
  const Algebra *algebra = &normal->algebra;
  const Exact *exact = normal->own;
  const int64_t n = design->samples, fixed = exact->fixed.columns;
  run_ranges(design->host, n, n * n * design->term_count / 8, sum_kernels, normal);
  add_outer(&exact->chunk, (Range){0, design->candidates}, normal->site, exact->root);
  require_factor(invert_root(algebra, exact->root));

  const View whitened = cleared(exact->spread), turned = block_of(exact->inverse, 0, 0, n, fixed);
  add_product(algebra, whitened, 1, exact->root, exact->fixed);
  add_product(algebra, cleared(exact->core), 1, transposed(whitened), whitened);
  const double flat = member_variance(normal, fixed_term(design), 0);
  for (int64_t j = 0; j < fixed; j++) *entry_of(exact->core, j, j) += 1 / flat;
  require_factor(invert_root(algebra, exact->core));
  add_product(algebra, cleared(turned), 1, whitened, transposed(exact->core));
  add_product(algebra, cleared(exact->spread), 1, transposed(exact->root), turned);
  for (int64_t j = 0; j < fixed; j++) {
    const double *column = entry_of(exact->core, 0, j);
    normal->fixed_variance[j] = inner_product(column, column, fixed);
  }
  normal->log_determinant = log_determinant_from(exact->root) + log_determinant_from(exact->core) +
                            (double)fixed * log(flat);

  add_product(algebra, cleared(exact->inverse), 1, transposed(exact->root), exact->root);
  add_product(algebra, exact->inverse, -1, exact->spread, transposed(exact->spread));
  for (int64_t j = 0; j < n; j++) {
    cleared(block_of(exact->inverse, 0, j, j, 1));
    normal->precision[j] = *entry_of(exact->inverse, j, j);
    *entry_of(exact->inverse, j, j) /= 2;
  }
}

/* Also leaves T'vector in `between`. */
static void apply_precision(const Exact *exact, const double *vector, double *result) {
  const int64_t n = exact->root.rows;
  apply_inverse(exact->root, vector, exact->between, result);
  for (int64_t j = 0; j < exact->spread.columns; j++) {
    exact->between[j] = inner_product(entry_of(exact->spread, 0, j), vector, n);
    add_multiple(result, -exact->between[j], entry_of(exact->spread, 0, j), n);
  }
}

static void solve(Normal *normal, const double *residual) {
  const Exact *exact = normal->own;
  apply_precision(exact, residual, normal->alpha);
  normal->squares = inner_product(residual, normal->alpha, exact->root.rows);
  for (int64_t j = 0; j < exact->core.rows; j++) {
    normal->fixed_mean[j] =
        inner_product(entry_of(exact->core, 0, j), exact->between, exact->core.rows);
  }
}

static void find_scores(Normal *normal, const Term *term) {
  column_products(normal->design, term, normal->alpha, normal->score);
}

/* The lower triangle of P over some rows, with its diagonal halved. */
static View precision_block(const Exact *exact, Entries rows, double *room) {
  if (rows.count == exact->root.rows) return exact->inverse;
  const View block = view_of(room, rows.count, rows.count);
  for (int64_t j = 0; j < rows.count; j++) {
    const double *column = entry_of(exact->inverse, 0, rows.rows[j]);
    for (int64_t i = 0; i < rows.count; i++) *entry_of(block, i, j) = column[rows.rows[i]];
  }
  return lower(block);
}

static void find_curvatures(Normal *normal, const Term *term) {
  const Exact *exact = normal->own;
  const Chunk *chunk = &exact->chunk;
  for (int32_t m = 0; m < term->members; m++) {
    const Entries rows = member_entries(normal->design, term, m);
    double *room = rows.count < exact->root.rows
                       ? HOST_NEW(normal->design->host, double, rows.count *rows.count)
                       : NULL;
    const View half = precision_block(exact, rows, room);
    const int64_t end = term->first + (m + 1LL) * term->width;
    for (int64_t first = end - term->width; first < end; first += chunk->room) {
      const int64_t count = end - first < chunk->room ? end - first : chunk->room;
      for (int64_t k = 0; k < count; k++) chunk->chosen[k] = first + k, chunk->factors[k] = 1;
      const View columns = write_chunk(chunk, count, rows.count);
      const View products = view_of(chunk->columns + count * rows.count, rows.count, count);
      add_product(&normal->algebra, cleared(products), 2, half, columns);
      for (int64_t k = 0; k < count; k++) {
        normal->curvature[first + k] =
            inner_product(entry_of(columns, 0, k), entry_of(products, 0, k), rows.count);
      }
    }
    host_free(normal->design->host, room);
  }
}

static void find_precisions(Normal *normal) { (void)normal; }

/* One pass over each kernel gives K alpha and the trace of PK. */
static void pass_kernels(const void *data, Range terms) {
  const Normal *normal = data;
  const Exact *exact = normal->own;
  const int64_t n = normal->design->samples;
  for (int32_t k = (int32_t)terms.begin; k < terms.end; k++) {
    double *values = entry_of(exact->fitted, 0, k);
    normal->trace[k] = 0;
    for (int64_t j = 0; j < n && normal->component[k] > 0; j++) {
      const double *column = exact->kernels[k] + packed_origin(n, j) + j;
      const double component =
          normal->component[k] * sample_scale(normal, &normal->design->terms[k], j);
      const double trace =
          2 * component * inner_product(column, entry_of(exact->inverse, j, j), n - j);
      values[j] += component * inner_product(column, normal->alpha + j, n - j);
      add_multiple(values + j + 1, component * normal->alpha[j], column + 1, n - j - 1);
      normal->trace[k] += trace;
      const int32_t level = sample_level(normal->design, &normal->design->terms[k], j);
      if (level < 0) continue;
      normal->level_trace[level] += trace;
      normal->level_fit[level] += values[j] * normal->alpha[j];
    }
  }
}

static void find_slopes(Normal *normal) {
  const Exact *exact = normal->own;
  const int64_t n = normal->design->samples, noise = normal->design->term_count;
  cleared(exact->fitted);
  run_ranges(normal->design->host, noise - 1, n * n * noise / 4, pass_kernels, normal);
  for (int64_t i = 0; i < n; i++)
    *entry_of(exact->fitted, i, noise) = normal->noise[i] * normal->alpha[i];
  normal->trace[noise] = inner_product(normal->noise, normal->precision, n);
  add_product(&normal->algebra, cleared(exact->answers), 1, exact->inverse, exact->fitted);
  for (int64_t k = 0; k <= noise; k++) {
    const double *values = entry_of(exact->fitted, 0, k), *answer = entry_of(exact->answers, 0, k);
    normal->fit[k] = inner_product(values, normal->alpha, n);
    for (int64_t l = 0; l <= noise; l++) {
      normal->information[k * (noise + 1) + l] =
          (inner_product(values, entry_of(exact->answers, 0, l), n) +
           inner_product(answer, entry_of(exact->fitted, 0, l), n)) /
          2;
    }
  }
}

static const Form exact_form = {factor,          solve,       find_scores, find_curvatures,
                                find_precisions, find_slopes, false};

static View new_view(Host *host, int64_t rows, int64_t columns) {
  return view_of(HOST_NEW(host, double, rows *columns), rows, columns);
}

void use_exact_form(Normal *normal, double *const *kernels) {
  const Design *design = normal->design;
  Host *host = design->host;
  const int64_t n = design->samples, fixed = fixed_term(design)->members;
  Exact *exact = normal->own = HOST_NEW(host, Exact, 1);
  *exact = (Exact){kernels,
                   new_chunk(design, normal->algebra),
                   lower(new_view(host, n, n)),
                   lower(new_view(host, n, n)),
                   view_of(fixed_term(design)->shares.values, n, fixed),
                   new_view(host, n, fixed),
                   lower(new_view(host, fixed, fixed)),
                   new_view(host, n, design->term_count + 1),
                   new_view(host, n, design->term_count + 1),
                   HOST_NEW(host, double, n)};
  normal->form = &exact_form;
}
