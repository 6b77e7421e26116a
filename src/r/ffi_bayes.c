/* The Bayesian model: posteriors of several responses on one design, and products with P. */
#include "ffi_bayes.h"

#include <string.h>

#include "../bayes/draws.h"
#include "../bayes/mode.h"
#include "../bayes/sets.h"

typedef struct {
  const Design *design;
  double *const *kernels;
  Plan plan;
  Pool *pools; /* none for a model without effects, whose sites are those of the mode */
  int32_t pool_count;
  Outcome *outcomes;
  Posterior **posteriors;
  Chain **chains;
  Draws **draws;
  SEXP report;
  bool trace;
} Job;

static void report_sweep(void *data, int32_t sweep) {
  const Job *job = data;
  if (job->trace) Rprintf("sweep %5d  effects %3d\n", sweep, job->chains[0]->effects.present);
  if (Rf_isNull(job->report)) return;
  Rf_eval(PROTECT(Rf_lang1(job->report)), R_GlobalEnv);
  UNPROTECT(1);
}

static void run_response(void *data, int32_t k) {
  Job *job = data;
  Posterior *posterior = job->posteriors[k] =
      new_posterior(job->design, job->kernels, job->outcomes[k], job->pool_count > 0);
  if (job->pool_count == 0) {
    find_mode(posterior, job->plan.tolerance, job->plan.most_steps);
  } else {
    find_start(job->chains[k] = new_chain(posterior, job->pools, job->pool_count), &job->plan);
  }
  if (job->plan.sweeps > 0) {
    job->draws[k] = run_chain(job->chains[k], job->kernels, &job->plan);
    return;
  }
  const double evidence = posterior->evidence;
  posterior->normal.is_final = true;
  evaluate(posterior);
  posterior->evidence = evidence;
}

static Outcome read_outcome(Host *host, SEXP given, int32_t samples) {
  const int32_t noises = Rf_length(field(given, "noise_shares"));
  Outcome outcome = {.y = field_doubles(given, "y", samples),
                     .weights = field_doubles(given, "weights", samples),
                     .offset = field_doubles(given, "offset", samples),
                     .start = field_doubles(given, "start", samples),
                     .noise = field_prior(given, "noise"),
                     .noises = noises,
                     .noise_variances = field_doubles(given, "noise_variances", noises),
                     .noise_shares = field_doubles(given, "noise_shares", noises)};
  if (field_number(given, "additive") != 0) return outcome;
  if (Rf_isNull(field(given, "times"))) {
    outcome.family = family_named(field_string(given, "family"));
    return outcome;
  }
  const double *times = field_doubles(given, "times", 2LL * samples);
  outcome.family = &poisson_family, outcome.stratum = field_integers(given, "stratum", samples);
  outcome.cox = new_cox(host, samples, times, times + samples, outcome.y, outcome.weights);
  return outcome;
}

static Pool read_pool(SEXP given) {
  Pool pool = {.sizes = Rf_length(field(given, "variance")),
               .rates = Rf_length(field(given, "chance"))};
  if (pool.sizes > MOST_SIZES || pool.rates > MOST_RATES)
    Rf_error("Internal error: a prior is too long.");
  pool.variance = field_doubles(given, "variance", -1),
  pool.chance = field_doubles(given, "chance", -1);
  pool.odds = field_doubles(given, "odds", (int64_t)pool.sizes * pool.rates);
  return pool;
}

static SEXP write_posterior(const Job *job, int32_t k) {
  const Design *design = job->design;
  const Posterior *posterior = job->posteriors[k];
  const Normal *normal = &posterior->normal;
  const Draws none = {0}, *draws = job->draws[k] != NULL ? job->draws[k] : &none;
  const int64_t n = design->samples, fixed = fixed_term(design)->members,
                sampled = draws->sweeps > 0;
  const int64_t components = design->term_count + 1, numbers = sizeof(EffectDraw) / sizeof(double);
  const double status[] = {posterior->steps, posterior->change, posterior->evidence,
                           sampled && job->chains[k]->is_full};
  const struct {
    const char *name;
    const double *values;
    int64_t length;
  } fields[] = {
      {"alpha", normal->alpha, n},
      {"squares", &normal->squares, 1},
      {"fixed_variance", normal->fixed_variance, fixed},
      {"strength", normal->component, components},
      {"level_scale", normal->level_scale, level_count(design)},
      {"site", normal->site, design->candidates},
      {"variance", normal->variance, n},
      {"extra", posterior->samples.extra, n},
      {"target", posterior->samples.target, n},
      {"cavity_variance", posterior->samples.cavity_variance, n},
      {"status", status, 4},
      {"curvature", normal->curvature, sampled * design->shared},
      {"means", draws->means, sampled * design->coefficients},
      {"spread", draws->spread, sampled * design->candidates},
      {"left", draws->left, sampled * design->candidates},
      {"effects", (const double *)draws->effects, draws->count * numbers},
      {"fixed", (const double *)draws->fixed, 3 * fixed * draws->sweeps},
      {"variances", draws->variances, (components + level_count(design)) * draws->sweeps}};
  enum { FIELDS = sizeof fields / sizeof *fields };
  const char *names[FIELDS + 1];
  for (int32_t f = 0; f <= FIELDS; f++) names[f] = f < FIELDS ? fields[f].name : "";
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  for (int32_t f = 0; f < FIELDS; f++) set_doubles(result, f, fields[f].values, fields[f].length);
  UNPROTECT(1);
  return result;
}

static double *const *read_kernels(const Design *design, SEXP input) {
  return field_number(input, "exact") != 0 ? new_kernels(design) : NULL;
}

static SEXP bayes_hosted(Host *host, SEXP input, SEXP control) {
  const Design design = read_bayes_design(host, input);
  const int32_t count = Rf_length(field(input, "responses")),
                pools = Rf_length(field(input, "pools"));
  Job job = {&design,
             read_kernels(&design, input),
             {(int32_t)field_number(input, "sweeps"), (int32_t)field_number(input, "moves"),
              (int32_t)field_number(input, "period"), field_number(input, "tolerance"),
              (int32_t)field_number(input, "most_steps"), count == 1 ? report_sweep : NULL, &job},
             HOST_NEW(host, Pool, pools),
             pools,
             HOST_NEW(host, Outcome, count),
             HOST_NEW(host, Posterior *, count),
             HOST_NEW(host, Chain *, count),
             HOST_NEW(host, Draws *, count),
             field(input, "report"),
             field_number(control, "trace") != 0};
  for (int32_t k = 0; k < pools; k++)
    job.pools[k] = read_pool(VECTOR_ELT(field(input, "pools"), k));
  for (int32_t k = 0; k < count; k++)
    job.outcomes[k] = read_outcome(host, VECTOR_ELT(field(input, "responses"), k), design.samples);
  host_run_tasks(host, count, run_response, &job);
  SEXP result = PROTECT(Rf_allocVector(VECSXP, count));
  for (int32_t k = 0; k < count; k++) SET_VECTOR_ELT(result, k, write_posterior(&job, k));
  UNPROTECT(1);
  return result;
}

SEXP ffi_bayes(SEXP input, SEXP control) { return with_host(bayes_hosted, input, control); }

static void copy_field(SEXP list, const char *name, double *to, int64_t length) {
  const double *from = field_doubles(list, name, length);
  for (int64_t k = 0; k < length; k++) to[k] = from[k];
}

static SEXP apply_state(Normal *normal, SEXP state, SEXP input) {
  const Design *design = normal->design;
  const int64_t n = design->samples, count = Rf_xlength(field(input, "vectors")) / n;
  const double *vectors = field_doubles(input, "vectors", n * count);
  copy_field(state, "strength", normal->component, design->term_count + 1);
  copy_field(state, "level_scale", normal->level_scale, level_count(design));
  copy_field(state, "site", normal->site, design->candidates);
  copy_field(state, "variance", normal->variance, n);
  normal->form->factor(normal);
  const char *names[] = {"precision", "products", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  double *products = REAL(SET_VECTOR_ELT(result, 1, Rf_allocMatrix(REALSXP, (int)n, (int)count)));
  for (int64_t k = 0; k < count; k++) {
    normal->form->solve(normal, vectors + k * n);
    memcpy(products + k * n, normal->alpha, n * sizeof *products);
    host_poll();
  }
  if (field_number(input, "diagonal") != 0) {
    normal->form->find_precisions(normal);
    set_doubles(result, 0, normal->precision, n);
  }
  UNPROTECT(1);
  return result;
}

/* At each of some `states` of the variances: P times some `vectors`, and the diagonal of P. */
static SEXP apply_hosted(Host *host, SEXP input, SEXP control) {
  (void)control;
  const Design design = read_bayes_design(host, input);
  Normal normal;
  start_normal(&normal, &design, read_kernels(&design, input));
  normal.is_final = true;
  SEXP states = field(input, "states"),
       result = PROTECT(Rf_allocVector(VECSXP, Rf_xlength(states)));
  for (int64_t k = 0; k < Rf_xlength(states); k++)
    SET_VECTOR_ELT(result, k, apply_state(&normal, VECTOR_ELT(states, k), input));
  UNPROTECT(1);
  return result;
}

SEXP ffi_bayes_apply(SEXP input, SEXP control) { return with_host(apply_hosted, input, control); }

static SEXP sets_hosted(Host *host, SEXP input, SEXP control) {
  (void)control;
  const Matrix columns = field_matrix(input, "columns");
  const int32_t sets = Rf_length(field(input, "starts")) - 1,
                variances = Rf_length(field(input, "variances"));
  const int32_t *starts = field_integers(input, "starts", -1);
  const SetProblem problem = {
      view_of(columns.values, columns.rows, columns.columns),
      field_doubles(input, "target", columns.rows),
      {.starts = starts, .items = field_integers(input, "items", starts[sets])},
      sets,
      variances,
      field_doubles(input, "variances", variances)};
  const char *names[] = {"explained", "log_determinant", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  for (int32_t k = 0; k < 2; k++)
    SET_VECTOR_ELT(result, k, Rf_allocMatrix(REALSXP, variances, sets));
  weigh_sets(host, &problem, REAL(VECTOR_ELT(result, 0)), REAL(VECTOR_ELT(result, 1)));
  UNPROTECT(1);
  return result;
}

SEXP ffi_bayes_sets(SEXP input, SEXP control) { return with_host(sets_hosted, input, control); }
