#include "ffi_problem.h"

#include <math.h>
#include <string.h>

#include "../terms/loss.h"
#include "../terms/penalty.h"

/* A larger weight on a term holds it at zero just the same, and could overflow. */
static const double largest_weight = 1e150;

/* Samples are transposed this many at a time, so that both layouts stay in the cache. */
enum { BLOCK = 64 };

/* Copies between R's columns and the solver's rows, a block of samples and a tile at a time. */
typedef struct {
  const Problem *problem;
  const int32_t *row_of; /* the solver's row for each of R's */
  double *by_rows, scale;
  Source from; /* if it is read: its first column is the solver's `first` */
  int64_t first;
  double *to; /* if it is written: it has these columns */
  Columns columns;
} Transposition;

typedef struct {
  Range samples, columns;
} Patch;

static Range bounded_range(int64_t begin, int64_t length, int64_t end) {
  return (Range){begin, begin + length < end ? begin + length : end};
}

static Patch patch_at(const Transposition *job, int64_t place) {
  const int64_t tiles = whole_tiles(job->columns.count) / TILE;
  return (Patch){bounded_range(place / tiles * BLOCK, BLOCK, job->problem->samples),
                 bounded_range(place % tiles * TILE, TILE, job->columns.count)};
}

static void read_patches(const void *data, Range patches) {
  const Transposition job = *(const Transposition *)data;
  for (int64_t place = patches.begin; place < patches.end; place++) {
    const Patch patch = patch_at(&job, place);
    for (int64_t i = patch.samples.begin; i < patch.samples.end; i++) {
      double *row = job.by_rows + job.row_of[i] * job.problem->width + job.first;
      const double *given = job.from.matrix.values + job.from.row_of[i];
      for (int64_t k = patch.columns.begin; k < patch.columns.end; k++) {
        row[k] =
            job.scale * ((given[k * job.from.height] - job.from.centre[k]) / job.from.scale[k]);
      }
    }
  }
}

static void write_patches(const void *data, Range patches) {
  const Transposition job = *(const Transposition *)data;
  for (int64_t place = patches.begin; place < patches.end; place++) {
    const Patch patch = patch_at(&job, place);
    for (int64_t i = patch.samples.begin; i < patch.samples.end; i++) {
      const double *row = job.by_rows + job.row_of[i] * job.problem->width;
      for (int64_t a = patch.columns.begin; a < patch.columns.end; a++) {
        /* Adding zero turns -0 into 0. */
        job.to[i + a * job.problem->samples] = job.scale * row[column_at(job.columns, a)] + 0;
      }
    }
  }
}

static void transpose(RangeTask task, Transposition job) {
  const int64_t samples = job.problem->samples, tiles = whole_tiles(job.columns.count) / TILE;
  run_ranges(job.problem->host, (samples + BLOCK - 1) / BLOCK * tiles, 4 * samples * tiles * TILE,
             task, &job);
}

double *read_rows(const Problem *problem, const Units *units, SEXP input, const char *name,
                  int64_t first, int32_t exponent) {
  const Source from = field_source(problem->host, input, name);
  if (is_sparse(&from) || from.samples != problem->samples ||
      from.columns != problem->columns - first) {
    Rf_error("Internal error: `%s` has the wrong type or size.", name);
  }
  double *rows = HOST_NEW(problem->host, double, problem->samples * problem->width);
  transpose(read_patches, (Transposition){problem, units->position, rows, ldexp(1, exponent), from,
                                          first, .columns = {NULL, from.columns}});
  return rows;
}

static double *in_solver_order(const Problem *problem, const Units *units, const double *given) {
  double *ordered = HOST_NEW(problem->host, double, problem->samples);
  for (int32_t i = 0; i < problem->samples; i++) ordered[units->position[i]] = given[i];
  return ordered;
}

/* A component's samples are consecutive, so it ends where no edge reaches further. */
static void find_components(Problem *problem) {
  const Pattern edges = problem->edges;
  int32_t *starts = HOST_NEW(problem->host, int32_t, problem->samples + 1LL);
  for (int32_t i = 0, reach = 0; i < problem->samples; i++) {
    for (int32_t e = edges.starts[i]; e < edges.starts[i + 1]; e++) {
      if (edges.items[e] > reach) reach = edges.items[e];
    }
    if (reach <= i) starts[++problem->component_count] = i + 1;
  }
  problem->component_starts = starts;
}

static void read_graph(Problem *problem, SEXP input, int32_t exponent) {
  problem->edges = field_pattern(input, "edges", problem->samples);
  problem->factor = field_pattern(input, "factor", problem->samples);
  if (!Rf_isNull(field(input, "in_core")))
    problem->in_core = field_integers(input, "in_core", problem->samples);
  if (!Rf_isNull(field(input, "halves"))) {
    const int32_t *ends = field_integers(input, "halves", 3);
    problem->halves = (Halves){ends[0], ends[1], ends[2]};
  }
  if (problem->edges.starts == NULL) host_fail("Internal error: the edges are missing.");
  problem->edge_count = problem->edges.starts[problem->samples];
  const double *weight = field_doubles(input, "edge_weight", problem->edge_count);
  double *capacity = HOST_NEW(problem->host, double, problem->edge_count);
  int lambda_exponent;
  const double lambda1 = frexp(field_number(input, "lambda1"), &lambda_exponent);
  for (int32_t e = 0; e < problem->edge_count; e++) {
    capacity[e] = fmin(ldexp(lambda1 * weight[e], lambda_exponent + exponent), largest_weight);
  }
  problem->capacity = capacity;
  find_components(problem);
}

static void read_loss(Problem *problem, const Units *units, SEXP input) {
  const char *name = field_string(input, "family");
  const bool timed = strcmp(name, "cox") == 0;
  const int64_t samples = problem->samples;
  double *weights = in_solver_order(problem, units, field_doubles(input, "weights", samples));
  problem->weights = weights;
  problem->y = in_solver_order(problem, units, field_doubles(input, "y", samples));
  problem->offset = in_solver_order(problem, units, field_doubles(input, "offset", samples));
  if (strcmp(name, "clustering") == 0) {
    problem->loss = &clustering_loss;
  } else if (timed) {
    problem->loss = &cox_loss;
    problem->family = &poisson_family;
    const double *times = field_doubles(input, "times", 2 * samples);
    problem->cox = new_cox(problem->host, problem->samples, in_solver_order(problem, units, times),
                           in_solver_order(problem, units, times + samples), problem->y, weights);
    /* One who is gone before the first event is in no risk set. */
    for (int32_t i = 0; i < problem->samples; i++) weights[i] *= problem->cox->last[i] >= 0;
  } else {
    problem->loss = &family_loss;
    problem->family = family_named(name);
  }
}

static void read_factors(Problem *problem, SEXP input) {
  const double *given = field_doubles(input, "penalty_factor", problem->columns);
  double *factor = HOST_NEW(problem->host, double, 2 * problem->width);
  double *inverse = factor + problem->width;
  int64_t *list = HOST_NEW(problem->host, int64_t, problem->columns), count = 0;
  for (int64_t k = 0; k < problem->width; k++) {
    factor[k] = k < problem->columns ? given[k] : 1;
    inverse[k] = factor[k] > 0 ? 1 / factor[k] : 0;
    if (factor[k] == 0) list[count++] = k;
  }
  problem->penalized = factor;
  problem->inverse_factor = inverse;
  problem->free_columns = (Columns){list, count};
}

double solver_lambda2(const Problem *problem, const Units *units, double lambda2) {
  const int32_t exponent =
      problem->penalty->degree * units->coef_exponent - units->objective_exponent;
  return fmin(ldexp(lambda2, exponent), largest_weight);
}

Problem read_problem(Host *host, SEXP input, Units *units) {
  const Source given = field_source(host, input, "x");
  Problem problem = {.host = host,
                     .dense = dense_for(host->isa),
                     .penalty = penalty_named(field_string(input, "penalty")),
                     .samples = given.samples,
                     .intercept = field_number(input, "intercept") != 0,
                     .width = (int64_t)field_number(input, "width")};
  problem.columns = (int64_t)given.columns + problem.intercept;
  if (problem.width < problem.columns || problem.width % TILE != 0) {
    host_fail("Internal error: the rows are not padded to whole tiles.");
  }
  const int32_t *exponents = field_integers(input, "exponents", 3);
  *units = (Units){field_integers(input, "position", problem.samples),
                   field_doubles(input, "shift", problem.samples), exponents[1], exponents[2]};

  double *x = read_rows(&problem, units, input, "x", problem.intercept, -exponents[0]);
  for (int32_t i = 0; i < problem.samples && problem.intercept; i++) {
    x[i * problem.width] = ldexp(1, -exponents[0]);
  }
  problem.x = x;
  read_loss(&problem, units, input);
  read_factors(&problem, input);
  problem.per_sample = HOST_NEW(host, double, problem.samples);

  read_graph(&problem, input, units->coef_exponent - units->objective_exponent);
  problem.lambda2 = solver_lambda2(&problem, units, field_number(input, "lambda2"));
  return problem;
}

static void print_check(const void *units, Check check) {
  const int32_t exponent = ((const Units *)units)->objective_exponent;
  Rprintf("iteration %6d  objective %.10g  lower bound %.10g  gap %.2e\n", check.iteration,
          ldexp(check.objective, exponent), ldexp(check.lower_bound, exponent), check.gap);
}

Settings read_settings(SEXP input, SEXP control, const Units *units) {
  return (Settings){.tol = field_number(control, "tol"),
                    .max_iter = (int32_t)field_number(control, "max_iter"),
                    .floor = field_number(input, "floor"),
                    .settled = field_number(input, "settled"),
                    .constant = field_number(input, "constant"),
                    .report = field_number(control, "trace") != 0 ? print_check : NULL,
                    .listener = units};
}

/* The first column, and those that some model uses. */
static Columns used_columns(const Problem *problem, const Models *models) {
  int64_t *list = HOST_NEW(problem->host, int64_t, problem->columns), count = 0;
  bool *used = HOST_NEW(problem->host, bool, problem->columns);
  for (int32_t i = 0; i < problem->samples; i++) {
    const double *model = sample_model(problem, models, i);
    for (int64_t k = 0; models->leader[i] == i && k < problem->columns; k++)
      used[k] |= model[k] != 0;
  }
  for (int64_t k = 0; k < problem->columns; k++) {
    if (k == 0 || used[k]) list[count++] = k;
  }
  return (Columns){list, count};
}

static void write_coef(const Problem *problem, const Units *units, const Models *models,
                       SEXP result) {
  const Columns columns = used_columns(problem, models);
  int *numbers =
      INTEGER(SET_VECTOR_ELT(result, RESULT_COLUMNS, Rf_allocVector(INTSXP, columns.count)));
  for (int64_t a = 0; a < columns.count; a++) numbers[a] = (int)columns.list[a] + 1;
  double *coef = REAL(
      SET_VECTOR_ELT(result, 0, Rf_allocMatrix(REALSXP, problem->samples, (int)columns.count)));
  int32_t *row_of = HOST_NEW(problem->host, int32_t, problem->samples);
  for (int32_t i = 0; i < problem->samples; i++) row_of[i] = models->leader[units->position[i]];
  transpose(write_patches,
            (Transposition){problem, row_of, models->rows, ldexp(1, units->coef_exponent),
                            .to = coef, .columns = columns});
  for (int32_t i = 0; i < problem->samples; i++) coef[i] += units->shift[i];
}

SEXP write_solution(const Problem *problem, const Units *units, const Solution *solution) {
  const char *names[] = {"coef", "iteration", "objective", "lower_bound",
                         "gap",  "state",     "columns",   ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  write_coef(problem, units, &solution->models, result);
  for (int32_t k = 1; k < RESULT_STATE; k++) {
    SET_VECTOR_ELT(result, k, Rf_allocVector(k == 1 ? INTSXP : REALSXP, solution->checks));
  }
  for (int32_t k = 0; k < solution->checks; k++) {
    const Check check = solution->history[k];
    INTEGER(VECTOR_ELT(result, 1))[k] = check.iteration;
    REAL(VECTOR_ELT(result, 2))[k] = ldexp(check.objective, units->objective_exponent);
    REAL(VECTOR_ELT(result, 3))[k] = ldexp(check.lower_bound, units->objective_exponent);
    REAL(VECTOR_ELT(result, 4))[k] = check.gap;
  }
  UNPROTECT(1);
  return result;
}
