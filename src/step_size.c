/* The step sizes: rho_k for each column and rho_e for each edge. Users never set them. */
#include <math.h>
#include <string.h>

#include "kernels.h"
#include "loss.h"
#include "penalty.h"
#include "tune.h"

static double clamp(double value, double low, double high) {
  return value > low ? (value < high ? value : high) : low;
}

/* Steps stay where the precision in use can square them. */
static double representable(const Iterate *iterate, double step) {
  return iterate->single ? clamp(step, 1e-15, 1e15) : clamp(step, 1e-140, 1e140);
}

static double total_capacity(const Problem *problem) {
  double sum = 0;
  for (int32_t e = 0; e < problem->edge_count; e++) sum += problem->capacity[e];
  return sum;
}

/* An open edge's flow turns as fast as capacity / length; a closed one's has no such limit. */
static double edge_target(const Iterate *iterate, double capacity, double length, double ratio) {
  const double step = iterate->scalars.common[COMMON_STEP];
  return fmax(capacity / (length + ratio * capacity / step), 1e-20 * step);
}

void install_steps(const Iterate *iterate) {
  const Problem *problem = iterate->problem;
  const Reals *reals = &iterate->reals;
  for (int64_t k = 0; k < problem->width; k++) {
    const double step = iterate->scalars.step[k];
    set_real(iterate, reals->step, k, step);
    set_real(iterate, reals->inverse, k, 1 / (step + problem->loss->ridge));
  }
  set_edge_terms(iterate);
  if (iterate->method == SWEEPS) {
    double *degree = memset(problem->per_sample, 0, problem->samples * sizeof(double));
    for (int64_t i = 0; i < problem->samples; i++) {
      for (int32_t e = problem->edges.starts[i]; e < problem->edges.starts[i + 1]; e++) {
        degree[i] += iterate->scalars.edge_step[e];
        degree[problem->edges.items[e]] += iterate->scalars.edge_step[e];
      }
      set_real(iterate, reals->row_terms, i * ROW_TERMS + ROW_DEGREE, degree[i]);
    }
  }
  for_each_tile(iterate, iterate->common_step ? 1 : iterate->tiles, iterate->kernels->factorize,
                NULL);
}

static double squared_row_norm(const Problem *problem, const void *unused, int32_t i) {
  (void)unused;
  return problem->dense->dot(sample_x(problem, i), sample_x(problem, i), problem->width);
}

void start_cold(const Iterate *iterate) {
  const Problem *problem = iterate->problem;
  const Penalty *penalty = problem->penalty;
  const Scalars *scalars = &iterate->scalars;
  const double square = sum_over_samples(problem, squared_row_norm, NULL) / problem->samples;
  const double row_norm = square > 0 ? sqrt(square) : 1;
  /* The response is scaled to about 1, which gives the size of a model. */
  const double size = iterate->common_step ? row_norm * P("CS", 0.2) : 1 / row_norm;
  const double loss_step = problem->loss->curvature * row_norm * row_norm;
  const double penalty_step =
      problem->lambda2 *
      (2 * penalty->squared_row_norm + (penalty->row_norm + penalty->column_norm) / size);
  const double step = representable(
      iterate, iterate->common_step
                   ? problem->loss->ridge * P("CR", 1)
                   : P("R0", 5) * (5e-4 * loss_step + fmin(penalty_step, 1e3 * loss_step)));
  scalars->common[COMMON_STEP] = step;
  for (int64_t k = 0; k < problem->width; k++) scalars->step[k] = step;
  for (int32_t e = 0; e < problem->edge_count; e++) {
    scalars->edge_step[e] = edge_target(iterate, problem->capacity[e], size, P("E0", 0.1));
    scalars->edge_scale[e] = 1;
  }
  for (int32_t i = 0; i < problem->samples; i++) {
    scalars->alpha[i] = problem->loss->ridge;
    scalars->tau[i] = 0;
  }
  scalars->common[COMMON_LAMBDA2] = problem->lambda2;
  scalars->common[COMMON_CAPACITY] = total_capacity(problem);
  install_steps(iterate);
}

void start_warm(const Iterate *iterate) {
  const Problem *problem = iterate->problem;
  const Scalars *scalars = &iterate->scalars;
  scalars->common[COMMON_LAMBDA2] = problem->lambda2;
  scalars->common[COMMON_CAPACITY] = total_capacity(problem);
  install_steps(iterate);
}

static double *measure_movement(const Iterate *iterate) {
  double *movement = HOST_NEW(iterate->problem->host, double, 2 * iterate->problem->width);
  for_each_tile(iterate, iterate->tiles, iterate->kernels->measure, movement);
  return movement;
}

void mark_position(const Iterate *iterate) {
  host_free(iterate->problem->host, measure_movement(iterate));
}

static void adapt_column_steps(const Iterate *iterate, double budget) {
  const Problem *problem = iterate->problem;
  const Scalars *scalars = &iterate->scalars;
  double *primal = measure_movement(iterate), *dual = primal + problem->width;
  double mean_primal = 0, mean_dual = 0;
  const double df = P("DF", 0.8), fp = P("FP", 0.003), fd = P("FD", 0.01), lo = P("LO", 0.03), hi=P("HI",30), ga=P("GA",0.5), pw = P("PW",1);
  for (int64_t k = 0; k < problem->columns; k++) {
    mean_primal += (primal[k] *= scalars->step[k]) / (double)problem->columns;
    mean_dual += (dual[k] /= scalars->step[k]) / (double)problem->columns;
  }
  const double least = fmin(pow(P("BU", 1) * mean_primal * problem->columns / budget, P("BP", 0.5)), P("BM", 2));
  double *common = &scalars->common[COMMON_STEP], *change = primal, sum = 0;
  for (int64_t k = 0; k < problem->width; k++) {
    const double ratio = iterate->common_step ? mean_dual / mean_primal : (dual[k] + fd * mean_dual) / (primal[k] + fp * mean_primal);
    const double step = isnan(ratio) ? scalars->step[k] : representable(iterate, scalars->step[k] * clamp(pow(df * sqrt(ratio), ga), fmax(lo, least), hi));
    change[k] = step - scalars->step[k];
    scalars->step[k] = step;
    if (k < problem->columns) sum += pow(step, pw);
  }
  *common = P("CO", 0.5) * pow(sum / problem->columns, 1 / pw);
  if (P("V",0)) {int printf(const char*,...); printf("%d common %.1e mp %.1e md %.1e rho %.1e %.1e %.1e edge %.1e %.1e\n", iterate->single, *common, mean_primal, mean_dual, scalars->step[0], scalars->step[1], scalars->step[2], scalars->edge_step[0], scalars->edge_norm[0]);}
  for_each_tile(iterate, iterate->tiles, iterate->kernels->restep, change);
  host_free(problem->host, primal);
}

/* Keeps V and U. The edge's vector changes length, which the next step applies. */
static void set_edge_step(const Iterate *iterate, int32_t e, double step) {
  const Scalars *scalars = &iterate->scalars;
  const double keep = iterate->edge_keep[e];
  const double stretch = keep + (1 - keep) * scalars->edge_step[e] / step;
  scalars->edge_scale[e] *= stretch;
  scalars->edge_norm[e] *= stretch;
  scalars->edge_step[e] = step;
}

bool steps_fit_floats(const Iterate *iterate) {
  double least = INFINITY, most = 0;
  for (int64_t k = 0; k < iterate->problem->columns; k++) least = fmin(least, iterate->scalars.step[k]);
  for (int32_t e = 0; e < iterate->problem->edge_count; e++) most = fmax(most, iterate->scalars.edge_step[e]);
  return most <= P("SP", 1e6) * least;
}

void adapt_steps(const Iterate *iterate, double budget) {
  const Scalars *scalars = &iterate->scalars;
  adapt_column_steps(iterate, budget);
  const double ratio = iterate->method == SWEEPS ? P("ERS", 0.15) : P("ER", 0.2), ef = P("EF", 1.4), ep = iterate->method == SWEEPS ? P("EPS",0):P("EP",3), em=P("EM",0.003);
  for (int32_t e = 0; e < iterate->problem->edge_count; e++) {
    const double length = iterate->edge_keep[e] * scalars->edge_norm[e];
    const double use = fmin(1, scalars->edge_step[e] * scalars->edge_norm[e] / iterate->problem->capacity[e]);
    const double target = ef * edge_target(iterate, iterate->problem->capacity[e], length, ratio * (em + pow(use, ep)));
    set_edge_step(iterate, e, sqrt(scalars->edge_step[e] * target));
  }
  install_steps(iterate);
}
