#include "mode.h"

#include <string.h>

#include "../base/lapack.h"
#include "samples.h"

/* The evidence is flat where a term is weak, and a term that started there could not grow. */
static const double least_start = 0.08;

/* No log component moves further in one step. */
static const double longest_step = 2;

static void allocate(Host *host, double **const *arrays, size_t count, int64_t length) {
  for (size_t k = 0; k < count; k++) *arrays[k] = HOST_NEW(host, double, length);
}
#define ALLOCATE(host, length, ...)                                                                \
  allocate(host, (double **const[]){__VA_ARGS__},                                                  \
           sizeof((double **[]){__VA_ARGS__}) / sizeof(double **), length)

void start_normal(Normal *normal, const Design *design, double *const *kernels) {
  Host *host = design->host;
  const int64_t components = design->term_count + 1;
  *normal = (Normal){design, .algebra = new_algebra(host)};
  ALLOCATE(host, design->samples, &normal->variance, &normal->noise, &normal->alpha,
           &normal->precision);
  ALLOCATE(host, design->coefficients, &normal->score);
  ALLOCATE(host, design->candidates, &normal->site, &normal->curvature);
  ALLOCATE(host, components, &normal->component, &normal->fit, &normal->trace);
  ALLOCATE(host, components * components, &normal->information);
  ALLOCATE(host, level_count(design), &normal->level_scale);
  ALLOCATE(host, fixed_term(design)->members, &normal->fixed_mean, &normal->fixed_variance);
  if (kernels != NULL) {
    use_exact_form(normal, kernels);
  } else {
    use_column_form(normal);
  }
}

Posterior *new_posterior(const Design *design, double *const *kernels, Outcome outcome,
                         bool matches_moments) {
  Host *host = design->host;
  const int64_t levels = level_count(design), components = design->term_count + 1;
  Posterior *posterior = HOST_NEW(host, Posterior, 1);
  Samples *samples = &posterior->samples;
  posterior->outcome = outcome, posterior->matches_moments = matches_moments;
  start_normal(&posterior->normal, design, kernels);
  ALLOCATE(host, design->samples, &samples->target, &samples->extra, &samples->cavity_mean,
           &samples->cavity_variance, &samples->score, &samples->wanted, &samples->log_hazard);
  ALLOCATE(host, design->factors, &samples->spread);
  ALLOCATE(host, levels, &posterior->normal.level_fit, &posterior->normal.level_trace);
  ALLOCATE(host, 2 * (design->samples + levels) + components, &samples->before, &samples->scratch);
  ALLOCATE(host, components, &posterior->last_step, &posterior->damping);
  for (int32_t k = 0; k < components; k++) {
    const Prior prior = component_prior(posterior, k);
    const bool is_free = prior.spread > 0 && k < design->term_count;
    posterior->normal.component[k] = fmax(exp(prior.centre), is_free ? least_start : 0);
  }
  start_samples(posterior);
  return posterior;
}

static void solve_normal(Posterior *posterior) {
  Normal *normal = &posterior->normal;
  set_variances(posterior);
  normal->form->factor(normal);
  normal->form->solve(normal, posterior->samples.target);
  posterior->evidence = -(normal->log_determinant + normal->squares) / 2;
}

void evaluate(Posterior *posterior) {
  solve_normal(posterior);
  posterior->normal.form->find_precisions(&posterior->normal);
  weigh_samples(posterior);
}

/* The form over the columns takes the noise in Newton's step only where it is a factor of all of B.
 */
static bool is_stepped(const Posterior *posterior, int32_t k) {
  const Normal *normal = &posterior->normal;
  const bool is_inner = k == normal->design->absorbed ||
                        (k == normal->design->term_count && posterior->outcome.family != NULL);
  return component_prior(posterior, k).spread > 0 &&
         !(is_inner && normal->form->is_slow_to_reweigh);
}

/* Plans Newton's step on the log components, with the average information, and adds Laplace's
 * approximation of their integral to the evidence. */
static void plan_components(Posterior *posterior, double *step) {
  const Normal *normal = &posterior->normal;
  const int32_t count = normal->design->term_count + 1;
  const Triangle hessian = {normal->information, count, count};
  for (int32_t k = 0; k < count; k++) {
    const Prior prior = component_prior(posterior, k);
    const double slope = (normal->fit[k] - normal->trace[k]) / 2, value = log(normal->component[k]);
    double *row = hessian.rows + (int64_t)k * count;
    step[k] = slope - (value - prior.centre) / (prior.spread * prior.spread);
    const bool is_held = normal->component[k] <= least_of(normal, k) && step[k] < 0;
    if (is_stepped(posterior, k) && !is_held) {
      row[k] = fmax(row[k], 0) * (1 + 1e-6) + fmax(-slope, 0) + 1 / (prior.spread * prior.spread);
      posterior->evidence += occam_factor(prior, value, 1);
      continue;
    }
    for (int64_t l = 0; l < count; l++) row[l] = hessian.rows[l * count + k] = 0;
    row[k] = 1, step[k] = 0;
  }
  /* Where rounding has spoilt the information, the components wait for the sites to move. */
  if (triangle_factor(hessian) < count) {
    memset(step, 0, count * sizeof *step);
    return;
  }
  triangle_solve(hessian, false, step);
  posterior->change += inner_product(step, step, count) / 2;
  triangle_solve(hessian, true, step);
  for (int64_t k = 0; k < count; k++) posterior->evidence -= log(hessian.rows[k * count + k]);
}

static void move_components(Posterior *posterior, const double *step) {
  const Normal *normal = &posterior->normal;
  const int32_t noise = normal->design->term_count, absorbed = normal->design->absorbed;
  for (int32_t k = 0; k <= noise; k++) {
    if (step[k] == 0) continue;
    const bool turns =
        step[k] * posterior->last_step[k] < 0 && fabs(step[k]) > fabs(posterior->last_step[k]) / 2;
    posterior->damping[k] =
        turns ? fmax(0.6 * posterior->damping[k], 0.1) : fmin(1.3 * posterior->damping[k], 1);
    posterior->last_step[k] = step[k];
    const double before = normal->component[k];
    const double moved =
        before * exp(posterior->damping[k] * fmax(fmin(step[k], longest_step), -longest_step));
    normal->component[k] = fmin(fmax(moved, least_of(normal, k)), most_component);
    if (k == noise && absorbed >= 0) normal->component[absorbed] *= normal->component[k] / before;
  }
}

bool find_mode(Posterior *posterior, double tolerance, int32_t most_steps) {
  Normal *normal = &posterior->normal;
  const Design *design = normal->design;
  double *step = HOST_NEW(design->host, double, design->term_count + 1);
  for (int32_t k = 0; k <= design->term_count; k++)
    posterior->damping[k] = 1, posterior->last_step[k] = 0;
  posterior->samples.last_change = INFINITY;
  for (int32_t taken = 0; taken < most_steps; taken++) {
    solve_normal(posterior);
    for (int32_t l = 0; l < level_count(design); l++)
      normal->level_fit[l] = normal->level_trace[l] = 0;
    normal->form->find_slopes(normal);
    posterior->change = 0;
    plan_components(posterior, step);
    /* The sites wait for the components, so that a poor start is not taken for outliers. */
    const bool is_near = posterior->change < 1 || taken % 4 == 3;
    const bool reweigh = is_near || posterior->outcome.family != NULL ||
                         (posterior->steps > 3 && !normal->form->is_slow_to_reweigh);
    if (reweigh) normal->form->find_precisions(normal);
    weigh_samples(posterior);
    move_samples(posterior, reweigh);
    move_components(posterior, step);
    posterior->steps++;
    host_poll();
    if (posterior->change < tolerance) break;
  }
  host_free(design->host, step);
  return posterior->change < tolerance;
}
