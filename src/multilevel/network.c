#include "network.h"

#include <string.h>

#include "departure.h"

/* This and the factors in the steps were chosen on maps and groups. They affect only the speed. */
static const double relaxation = 1.7;

enum { FIRST_CHECK = 10 };

/* A copy's `state` is its value plus its dual over its step. A sample's step is its weight in the
 * working set's metric, times `step` for its slopes. Their states only ever act through their
 * weighted sum in each node and their product with the sample's features, so only those are kept.
 */
struct Network {
  Run *run;
  System system; /* its couplings are the edges' steps */
  double step, penalty_step;
  double *slopes, *right;
  double *common, *common_state, *product_state, *slope_state;
  double *alpha, *row_square, *node_weight, *node_scores;
  double *penalty_state, *sparse; /* the copy itself, with its exact zeros */
  double *edge_state, *edge_kept; /* the copy is this share of the state */
  double *flow, *row;
  int32_t *leader;
  double slope_size, mean_weight, mean_square;
};

static double row_length(const Design *design, const double *row) {
  return sqrt(design->dense->dot(row, row, design->width));
}

/* The prox of every copy. For the loss it leaves alpha, and the copies' eta in the run. */
static void apply_prox(Network *network) {
  const Run *run = network->run;
  const Design *design = run->design;
  const Dense *dense = design->dense;
  const int64_t width = design->width, length = design->nodes * width;
  memset(network->node_scores, 0, length * sizeof(double));
  for (int32_t i = 0; i < design->samples; i++) {
    const double start = design->offset[i] + network->common_state[i] + network->product_state[i];
    const double slope = (1 + network->row_square[i] / network->step) / run->working.metric[i];
    const double alpha = response_prox(run->response, i, start, slope, network->alpha[i]);
    network->alpha[i] = alpha;
    run->eta[i] = start + slope * alpha;
    dense->combine(network->node_scores + design->node_of[i] * width, 1,
                   design->local_rows + i * width, alpha, width);
  }
  memcpy(network->sparse, network->penalty_state, length * sizeof(double));
  design->departure->prox(design, network->sparse, run->lambdas.local / network->penalty_step,
                          network->row);
  for (int32_t e = 0; e < design->edge_count; e++) {
    const double threshold =
        run->lambdas.edge * design->edge_weight[e] / network->system.coupling[e];
    const double size = row_length(design, network->edge_state + e * width);
    network->edge_kept[e] = size > threshold ? 1 - threshold / size : 0;
  }
  if (run->response->cox != NULL) evaluate_response(run->response, run->eta);
}

static void step_common(Network *network, double accuracy) {
  Run *run = network->run;
  const Design *design = run->design;
  const double *metric = run->working.metric;
  double *pull = run->duality.vector;
  for (int32_t i = 0; i < design->samples; i++) {
    pull[i] = metric[i] * (network->common_state[i] - network->common[i]) + 2 * network->alpha[i];
  }
  step_members(&run->working, &run->lambdas, pull, accuracy);
  common_predictor(design, &run->model, network->common);
  for (int32_t i = 0; i < design->samples; i++) {
    const double copy = network->common_state[i] + network->alpha[i] / metric[i];
    network->common_state[i] += relaxation * (network->common[i] - copy);
  }
}

static void solve_slopes(const Network *network) {
  const Design *design = network->run->design;
  const Dense *dense = design->dense;
  const int64_t width = design->width, length = design->nodes * width;
  double *right = memcpy(network->right, network->node_scores, length * sizeof *right);
  dense->combine(right, 2, network->slope_state, network->step, length);
  dense->combine(right, 1, network->sparse, 2 * network->penalty_step, length);
  dense->combine(right, 1, network->penalty_state, -network->penalty_step, length);
  for (int32_t node = 0; node < design->nodes; node++) {
    for (int32_t e = design->edges.starts[node]; e < design->edges.starts[node + 1]; e++) {
      const double amount = network->system.coupling[e] * (2 * network->edge_kept[e] - 1);
      const double *state = network->edge_state + e * width;
      dense->combine(right + node * width, 1, state, amount, width);
      dense->combine(right + design->edges.items[e] * width, 1, state, -amount, width);
    }
  }
  solve_system(&network->system, right, 0.1, network->slopes);
}

static void step_slopes(const Network *network) {
  const Design *design = network->run->design;
  const Dense *dense = design->dense;
  const int64_t width = design->width, length = design->nodes * width;
  solve_slopes(network);
  for (int32_t i = 0; i < design->samples; i++) {
    const double *slopes = network->slopes + design->node_of[i] * width;
    const double reach = network->row_square[i] / (network->step * network->run->working.metric[i]);
    const double copy = network->product_state[i] + network->alpha[i] * reach;
    network->product_state[i] +=
        relaxation * (dense->dot(design->local_rows + i * width, slopes, width) - copy);
  }
  dense->combine(network->slope_state, 1 - relaxation, network->node_scores,
                 -relaxation / network->step, length);
  dense->combine(network->penalty_state, 1, network->slopes, relaxation, length);
  dense->combine(network->penalty_state, 1, network->sparse, -relaxation, length);
  for (int32_t node = 0; node < design->nodes; node++) {
    const double *slopes = network->slopes + node * width;
    dense->combine(network->slope_state + node * width, 1, slopes,
                   relaxation * network->node_weight[node], width);
    for (int32_t e = design->edges.starts[node]; e < design->edges.starts[node + 1]; e++) {
      double *state = network->edge_state + e * width;
      dense->combine(state, 1 - relaxation * network->edge_kept[e], slopes, relaxation, width);
      dense->combine(state, 1, network->slopes + design->edges.items[e] * width, -relaxation,
                     width);
    }
  }
}

/* Sets the steps of the samples' slopes and of the penalty, keeping every copy and its dual. */
static void set_node_steps(Network *network, double step) {
  const Design *design = network->run->design;
  const int64_t length = design->nodes * design->width;
  const double shift = 1 / network->step - 1 / step, ratio = network->step / step;
  for (int32_t i = 0; i < design->samples; i++) {
    network->product_state[i] +=
        shift * network->alpha[i] * network->row_square[i] / network->run->working.metric[i];
  }
  design->dense->combine(network->slope_state, 1, network->node_scores, shift, length);
  design->dense->combine(network->penalty_state, ratio, network->sparse, 1 - ratio, length);
  network->step = step;
  network->penalty_step = 0.15 * step * network->mean_weight;
  for (int32_t node = 0; node < design->nodes; node++) {
    network->system.diagonal[node] = step * network->node_weight[node] + network->penalty_step;
  }
}

/* An edge's step follows its capacity over its length. `inertia` is the old steps' share. */
static void adapt_steps(Network *network, double inertia) {
  const Run *run = network->run;
  const Design *design = run->design;
  const int64_t width = design->width, length = design->nodes * width;
  const double found =
      sqrt(design->dense->dot(network->sparse, network->sparse, length) / design->nodes);
  const double size = fmax(found, 0.07 * network->slope_size);
  const double wanted = 1.5 * network->mean_square * sqrt(network->slope_size / size);
  set_node_steps(network, pow(network->step, inertia) * pow(wanted, 1 - inertia));
  const double typical = network->step * network->mean_weight;
  for (int32_t e = 0; e < design->edge_count; e++) {
    double *state = network->edge_state + e * width, *step = network->system.coupling + e;
    const double kept = network->edge_kept[e],
                 capacity = run->lambdas.edge * design->edge_weight[e];
    const double ideal = 0.5 * capacity / (kept * row_length(design, state) + 0.3 * size);
    const double bounded = fmin(fmax(ideal, 1e-6 * typical), typical * design->nodes * 100);
    const double next = inertia > 0 ? sqrt(*step * bounded) : bounded;
    design->dense->combine(state, kept + (1 - kept) * *step / next, state, 0, width);
    *step = next;
  }
  factor_system(&network->system);
  apply_prox(network);
}

/* Closed edges join nodes into groups. A group takes the mean of its slopes, and the zeros that
 * most of its nodes have. */
static void snap_slopes(const Network *network) {
  const Design *design = network->run->design;
  const int64_t width = design->width;
  int32_t *leader = network->leader;
  sets_reset(leader, design->nodes);
  for (int32_t node = 0; node < design->nodes && network->run->lambdas.edge > 0; node++) {
    for (int32_t e = design->edges.starts[node]; e < design->edges.starts[node + 1]; e++) {
      if (network->edge_kept[e] == 0) sets_join(leader, node, design->edges.items[e]);
    }
  }
  sets_flatten(leader, design->nodes);
  const size_t bytes = design->nodes * width * sizeof(double);
  double *local = memset(network->run->model.local, 0, bytes),
         *votes = memset(network->right, 0, bytes);
  double *sizes = memset(network->run->duality.vector, 0, design->nodes * sizeof *sizes);
  for (int32_t node = 0; node < design->nodes; node++) {
    const double *own = network->sparse + node * width;
    sizes[leader[node]]++;
    design->dense->combine(local + leader[node] * width, 1, own, 1, width);
    for (int32_t k = 0; k < design->varying; k++) votes[leader[node] * width + k] += own[k] != 0;
  }
  for (int32_t node = 0; node < design->nodes; node++) {
    double *row = local + node * width;
    for (int32_t k = 0; k < design->varying; k++) {
      const int64_t led = leader[node] * width + k;
      row[k] = leader[node] < node            ? local[led]
               : 2 * votes[led] > sizes[node] ? row[k] / sizes[node]
                                              : 0;
    }
  }
}

static bool certify(Network *network, int32_t iteration) {
  Run *run = network->run;
  const Design *design = run->design;
  const int64_t width = design->width;
  double *copies = memcpy(run->working.change, run->eta, design->stride * sizeof *copies);
  snap_slopes(network);
  const double objective = run_objective(run);
  evaluate_response(run->response, memcpy(run->eta, copies, design->stride * sizeof *copies));
  for (int32_t e = 0; e < design->edge_count; e++) {
    const double share = network->system.coupling[e] * (1 - network->edge_kept[e]);
    design->dense->combine(network->flow + e * width, 0, network->edge_state + e * width, share,
                           width);
  }
  const double bound = dual_bound(&run->duality, &run->lambdas, run->model.baseline, network->flow);
  return record_check(run, iteration, objective, bound) || !isfinite(objective);
}

/* A sample far on the flat side of its loss still needs a step. */
static void choose_metric(Network *network) {
  Run *run = network->run;
  const Design *design = run->design;
  const Response *response = run->response;
  double total = 0, pull = 0, squares = 0;
  for (int32_t i = 0; i < design->samples; i++) total += response->curvature[i];
  if (!(total > 0)) total = 1;
  for (int32_t i = 0; i < design->samples; i++) {
    run->working.metric[i] = fmax(response->curvature[i], 0.3 * total / design->samples) / 2;
    network->row_square[i] = pow(row_length(design, design->local_rows + i * design->width), 2);
    pull += pow(response->alpha[i], 2) / run->working.metric[i];
    squares += network->row_square[i];
  }
  network->mean_square = squares > 0 ? squares / design->samples / design->varying : 1;
  network->mean_weight = total / design->nodes;
  network->slope_size = sqrt((pull > 0 ? pull / total : 1) / network->mean_square);
  sum_by_node(design, run->working.metric, network->node_weight);
}

Network *new_network(Run *run) {
  const Design *design = run->design;
  Host *host = design->host;
  Network *network = HOST_NEW(host, Network, 1);
  *network = (Network){run, new_system(design, design->width), .step = 1, .penalty_step = 1};
  double **vectors[] = {&network->common, &network->common_state, &network->product_state,
                        &network->alpha,  &network->row_square,   &network->node_weight};
  for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++) *vectors[k] = new_vector(design);
  double **matrices[] = {&network->slopes,      &network->right,         &network->slope_state,
                         &network->node_scores, &network->penalty_state, &network->sparse};
  for (size_t k = 0; k < sizeof matrices / sizeof *matrices; k++) *matrices[k] = new_local(design);
  network->edge_state = HOST_NEW(host, double, design->edge_count * design->width);
  network->flow = HOST_NEW(host, double, design->edge_count * design->width);
  network->edge_kept = HOST_NEW(host, double, design->edge_count);
  network->row = HOST_NEW(host, double, design->width);
  network->leader = HOST_NEW(host, int32_t, design->nodes);

  choose_metric(network);
  install_metric(&run->working, run->lambdas.baseline);
  common_predictor(design, &run->model, network->common);
  for (int32_t i = 0; i < design->samples; i++) {
    const double alpha = network->alpha[i] = run->response->alpha[i];
    network->common_state[i] = network->common[i] - alpha / run->working.metric[i];
    network->product_state[i] = -alpha * network->row_square[i] / run->working.metric[i];
    design->dense->combine(network->node_scores + design->node_of[i] * design->width, 1,
                           design->local_rows + i * design->width, alpha, design->width);
  }
  design->dense->combine(network->slope_state, 0, network->node_scores, -1,
                         design->nodes * design->width);
  adapt_steps(network, 0);
  return network;
}

void solve_network(Network *network) {
  Run *run = network->run;
  if (run->working.lambda_baseline != run->lambdas.baseline) {
    install_metric(&run->working, run->lambdas.baseline);
  }
  run->checks = 0;
  double accuracy = 0;
  for (int32_t iteration = 0, next_check = 0, next_adaptation = FIRST_CHECK;; iteration++) {
    apply_prox(network);
    if (iteration == next_check || iteration == run->goal.max_iter) {
      if (certify(network, iteration)) return;
      admit_members(&run->working, &run->lambdas, run->duality.shared_scores, NULL);
      accuracy = 1e-6 * pow(last_check(run).gap, 2) * last_check(run).objective;
      next_check += FIRST_CHECK + iteration / 20;
    }
    if (iteration == next_adaptation) {
      adapt_steps(network, 0.5);
      next_adaptation += FIRST_CHECK + iteration / 2;
    }
    step_common(network, accuracy);
    step_slopes(network);
    host_poll();
  }
}
