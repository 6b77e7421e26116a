/* The step sizes: rho_k for each column and rho_e for each edge. Users never set them. The
 * constants were chosen on the iteration counts of a broad set of problems, where the optimum is
 * flat. */
#include <math.h>
#include <string.h>

#include "../terms/loss.h"
#include "../terms/penalty.h"
#include "splitting.h"

static double clamp(double value, double low, double high) {
  return value > low ? (value < high ? value : high) : low;
}

/* Steps stay where they can be squared. */
static double representable(double step) { return clamp(step, 1e-140, 1e140); }

/* An open edge's flow turns as fast as capacity / length. A closed edge wants a step as large as it
 * can have, `softness` being the columns' step over that. */
static double edge_target(double capacity, double length, double column_step, double softness) {
  return fmax(capacity / (length + softness * capacity / column_step), 1e-20 * column_step);
}

void install_steps(const Iterate *iterate) {
  const Problem *problem = iterate->problem;
  const Reals *reals = &iterate->reals;
  for (int64_t k = 0; k < problem->width; k++) {
    const double step = iterate->scalars.step[k];
    set_real(iterate, reals->step, k, step);
    set_real(iterate, reals->inverse, k, 1 / (step + problem->loss->ridge));
  }
  prox_edges_and_columns(iterate);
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

static double mean_curvature_at_zero(const Problem *problem) {
  double *alpha = problem->per_sample, sum = 0;
  find_alpha(problem, (Range){0, problem->samples}, problem->offset, alpha);
  for (int32_t i = 0; i < problem->samples; i++) sum += curvature_at(problem, i, alpha[i]);
  return sum / problem->samples;
}

/* Mostly the penalty's curvature at a model of this size, as the loss curves in one direction only.
 * `square` is the squared norm of a row of x, were every column like this one. */
static double first_step(const Problem *problem, double curvature, double square, double size) {
  if (problem->family == NULL) return problem->loss->ridge;
  const Penalty *penalty = problem->penalty;
  const double of_loss = fmax(curvature, 1e-3) * square;
  const double of_penalty = problem->lambda2 * (2 * penalty->squared_row_norm +
                                                (penalty->row_norm + penalty->column_norm) / size);
  return 2.5 * (5e-4 * of_loss + fmin(of_penalty, 1e3 * fmax(of_loss, 1)));
}

void start_cold(const Iterate *iterate) {
  const Problem *problem = iterate->problem;
  const Scalars *scalars = &iterate->scalars;
  double *squares = HOST_NEW(problem->host, double, problem->width), square = 0;
  for (int32_t i = 0; i < problem->samples; i++) {
    problem->dense->add_squares(squares, sample_x(problem, i), problem->width);
  }
  for (int64_t k = 0; k < problem->columns; k++) square += squares[k] /= problem->samples;
  if (square == 0) square = 1;
  /* A regression's response is scaled to about 1, which gives the size of a model. */
  const double size = iterate->common_step ? 0.2 * sqrt(square) : 1 / sqrt(square);
  const double curvature = iterate->common_step ? 0 : mean_curvature_at_zero(problem);
  const double step = representable(first_step(problem, curvature, square, size));
  for (int64_t k = 0; k < problem->width; k++) {
    const double own = squares[k] > 0 ? squares[k] * (double)problem->columns : square;
    /* A step far below the edges' would magnify their rounding errors. */
    scalars->step[k] = fmax(representable(first_step(problem, curvature, own, size)), 1e-9 * step);
  }
  host_free(problem->host, squares);
  for (int32_t e = 0; e < problem->edge_count; e++) {
    scalars->edge_step[e] = edge_target(problem->capacity[e], size, step, 0.1);
    scalars->edge_scale[e] = 1;
  }
  for (int32_t i = 0; i < problem->samples; i++) scalars->alpha[i] = problem->loss->ridge;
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

/* Each column's step goes halfway, on a log scale, to where its primal and its dual would have
 * moved equally far. A column that hardly moved follows the others. Returns a typical step. */
static double adapt_column_steps(const Iterate *iterate) {
  const Problem *problem = iterate->problem;
  double *step = iterate->scalars.step;
  double *primal = measure_movement(iterate), *dual = primal + problem->width, *change = primal;
  double primal_sum = 0, dual_sum = 0, plain_primal = 0, plain_dual = 0, mean_step = 0;
  for (int64_t k = 0; k < problem->columns; k++) {
    plain_primal += primal[k];
    plain_dual += dual[k];
    mean_step += step[k] / (double)problem->columns;
    primal_sum += primal[k] *= step[k];
    dual_sum += dual[k] /= step[k];
  }
  const double quiet = 0.003 / (double)problem->columns;
  for (int64_t k = 0; k < problem->width; k++) {
    const double ratio = iterate->common_step
                             ? dual_sum / primal_sum
                             : (dual[k] + quiet * dual_sum) / (primal[k] + quiet * primal_sum);
    const double factor = isnan(ratio) ? 1 : clamp(sqrt(0.8 * sqrt(ratio)), 0.03, 30);
    const double next = representable(factor * step[k]);
    change[k] = next - step[k];
    step[k] = next;
  }
  for_each_tile(iterate, iterate->tiles, iterate->kernels->restep, change);
  host_free(problem->host, primal);
  if (!iterate->is_inexact) return mean_step;
  /* A sweep must keep up with the columns that move, whose steps are the small ones. */
  return clamp(1.5 * sqrt(plain_dual / plain_primal), 1e-4 * mean_step, mean_step);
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

/* With an exact factor, an edge with room to spare can be stiff. A sweep would stall on it, and on
 * a map all the more, the more links a sample has. That slope was set on uniform maps. */
static double edge_softness(const Iterate *iterate, int32_t e) {
  const Problem *problem = iterate->problem;
  if (iterate->method == SWEEPS) return 0.3;
  if (iterate->is_inexact) return 0.12 * problem->edge_count / problem->samples;
  const double flow = iterate->scalars.edge_step[e] * iterate->scalars.edge_norm[e];
  const double full = fmin(flow / problem->capacity[e], 1);
  return 0.4 * full * full * full + 1e-3;
}

static void adapt_edge_steps(const Iterate *iterate, double column_step) {
  const Scalars *scalars = &iterate->scalars;
  for (int32_t e = 0; e < iterate->problem->edge_count; e++) {
    const double capacity = iterate->problem->capacity[e];
    const double length = iterate->edge_keep[e] * scalars->edge_norm[e];
    const double target =
        1.4 * edge_target(capacity, length, column_step, edge_softness(iterate, e));
    set_edge_step(iterate, e, sqrt(scalars->edge_step[e] * target));
  }
}

void adapt_steps(const Iterate *iterate) {
  adapt_edge_steps(iterate, adapt_column_steps(iterate));
  install_steps(iterate);
}

bool steps_fit_floats(const Iterate *iterate) {
  const Scalars *scalars = &iterate->scalars;
  double least = INFINITY, most = 0;
  for (int64_t k = 0; k < iterate->problem->columns; k++) least = clamp(scalars->step[k], 0, least);
  for (int32_t e = 0; e < iterate->problem->edge_count; e++) {
    most = clamp(scalars->edge_step[e], most, INFINITY);
  }
  return most <= 1e6 * least && least > 1e-15 && least < 1e15;
}
