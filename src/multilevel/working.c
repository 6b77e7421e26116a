#include "working.h"

#include <stdlib.h>
#include <string.h>

enum { LEAST_INTAKE = 16 };

Working new_working(const Design *design, const Model *model, double most_bytes) {
  return (Working){design,
                   model,
                   .metric = new_vector(design),
                   .lambda_baseline = NAN,
                   .system = new_system(design, 1),
                   .admitted = HOST_NEW(design->host, bool, model->length),
                   .most_bytes = most_bytes,
                   .vector = new_vector(design),
                   .change = new_vector(design),
                   .by_node = new_vector(design),
                   .solved = new_vector(design)};
}

/* Leaves in `solved` the move of the baseline that `pull` asks for, where the baseline's penalty
 * pulls too if `penalized`, and takes from `pull` what that move answers. */
static void absorb(const Working *working, bool penalized, double *pull) {
  const Design *design = working->design;
  const double lambda = working->lambda_baseline, *baseline = working->model->baseline;
  if (isinf(lambda)) return;
  sum_by_node(design, pull, working->by_node);
  if (penalized) {
    add_laplacian(design, baseline, -2 * lambda, working->by_node);
    design->dense->combine(working->by_node, 1, baseline, -2 * lambda * design->epsilon,
                           whole_tiles(design->nodes));
  }
  memset(working->solved, 0, design->nodes * sizeof(double));
  solve_system(&working->system, working->by_node, 1e-11, working->solved);
  for (int32_t i = 0; i < design->samples; i++) {
    pull[i] -= working->metric[i] * working->solved[design->node_of[i]];
  }
}

static void make_room(Working *working, int32_t count) {
  Host *host = working->design->host;
  if (count <= working->descent.stride) return;
  const int64_t stride = whole_tiles(count + count / 2);
  if (16.0 * (double)stride * (double)stride > working->most_bytes) {
    host_fail("So many coefficients are not 0 that the fit would pass `max_memory`; give larger "
              "penalties, or raise it in solver_control().");
  }
  Member *members = HOST_NEW(host, Member, stride);
  for (int32_t j = 0; j < working->descent.count; j++) members[j] = working->members[j];
  host_free(host, working->members);
  working->members = members;
  widen_descent(host, &working->descent, stride);
}

static void enrol(Working *working, Member member) {
  const Design *design = working->design;
  Descent *descent = &working->descent;
  const int32_t j = descent->count++;
  double *weighted = memset(working->vector, 0, design->stride * sizeof *weighted);
  for (int64_t i = member.column.rows.begin; i < member.column.rows.end; i++) {
    weighted[i] = working->metric[i] * member.column.values[i];
  }
  const double before = column_dot(design, member.column, weighted);
  absorb(working, false, weighted);
  working->members[j] = member;
  working->admitted[member.index] = true;
  /* Where the baseline takes up a whole column, what is left is rounding. */
  const bool absorbed = !(column_dot(design, member.column, weighted) > 1e-12 * before);
  for (int32_t k = 0; k <= j; k++) {
    const Member *other = &working->members[k];
    const bool apart =
        absorbed || (k < j && descent->gram[k * descent->stride + k] == 0) ||
        (member.local && other->local && other->column.rows.begin != member.column.rows.begin);
    descent->gram[j * descent->stride + k] = descent->gram[k * descent->stride + j] =
        apart ? 0 : column_dot(design, other->column, weighted);
  }
  if (j % 64 == 63) host_poll();
}

void install_metric(Working *working, double lambda_baseline) {
  const Design *design = working->design;
  const System *system = &working->system;
  working->lambda_baseline = lambda_baseline;
  if (isfinite(lambda_baseline)) {
    sum_by_node(design, working->metric, system->diagonal);
    for (int32_t node = 0; node < design->nodes; node++) {
      system->diagonal[node] += 2 * lambda_baseline * design->epsilon;
    }
    for (int32_t e = 0; e < design->edge_count; e++) {
      system->coupling[e] = lambda_baseline * design->edge_weight[e];
    }
    factor_system(system);
  }
  const int32_t count = working->descent.count;
  working->descent.count = 0;
  for (int32_t j = 0; j < count; j++) {
    const Member member = working->members[j];
    working->admitted[member.index] = false;
    if (working->model->shared[member.index] != 0) enrol(working, member);
  }
}

typedef struct {
  double urgency;
  int64_t index;
} Applicant;

static int most_urgent_first(const void *first, const void *second) {
  const Applicant *a = first, *b = second;
  if (a->urgency != b->urgency) return a->urgency < b->urgency ? 1 : -1;
  return (a->index > b->index) - (a->index < b->index);
}

static Member member_at(const Working *working, int64_t index) {
  const Design *design = working->design;
  const int64_t place = index - (working->model->local - working->model->shared);
  if (place < 0) {
    return (Member){shared_column(design, (int32_t)index), index, design->shared_factor[index],
                    false};
  }
  const int32_t node = (int32_t)(place / design->width), k = (int32_t)(place % design->width);
  return (Member){local_column(design, k, node_samples(design, node, node + 1)), index,
                  design->local_factor[k], true};
}

/* Counts the applicants, and lists them too unless `list` is NULL. */
static int64_t find_applicants(const Working *working, const Lambdas *lambdas,
                               const double *shared_scores, const double *local_scores,
                               Applicant *list) {
  const Design *design = working->design;
  int64_t count = 0;
  for (int32_t k = 0; k < design->features; k++) {
    const double threshold = scaled_lambda(lambdas->lasso, design->shared_factor[k]);
    const double score = threshold + scaled_lambda(lambdas->ridge, design->shared_factor[k]) == 0
                             ? INFINITY
                             : fabs(shared_scores[k]);
    if (!(score > threshold) || working->admitted[k]) continue;
    if (list != NULL) list[count] = (Applicant){score / threshold, k};
    count++;
  }
  const int64_t first = working->model->local - working->model->shared;
  for (int32_t node = 0; local_scores != NULL && node < design->nodes; node++) {
    for (int32_t k = 0; k < design->varying; k++) {
      const int64_t place = node * design->width + k;
      const double threshold = lambdas->local * design->local_factor[k];
      const double score = threshold == 0 ? INFINITY : fabs(local_scores[place]);
      if (!(score > threshold) || working->admitted[first + place]) continue;
      if (list != NULL) list[count] = (Applicant){score / threshold, first + place};
      count++;
    }
  }
  return count;
}

int32_t admit_members(Working *working, const Lambdas *lambdas, const double *shared_scores,
                      const double *local_scores) {
  const int64_t count = find_applicants(working, lambdas, shared_scores, local_scores, NULL);
  if (count == 0) return 0;
  Applicant *list = HOST_NEW(working->design->host, Applicant, count);
  find_applicants(working, lambdas, shared_scores, local_scores, list);
  qsort(list, count, sizeof *list, most_urgent_first);
  const int32_t most = LEAST_INTAKE + working->descent.count / 4;
  const int32_t intake = count < most ? (int32_t)count : most;
  make_room(working, working->descent.count + intake);
  for (int32_t j = 0; j < intake; j++) enrol(working, member_at(working, list[j].index));
  host_free(working->design->host, list);
  return intake;
}

void step_members(Working *working, const Lambdas *lambdas, const double *alpha, double accuracy) {
  const Design *design = working->design;
  Descent *descent = &working->descent;
  double *values = working->model->shared, *pull = working->vector, *change = working->change;
  absorb(working, true, memcpy(pull, alpha, design->stride * sizeof *alpha));
  for (int32_t j = 0; j < descent->count; j++) {
    const Member *member = &working->members[j];
    descent->value[j] = values[member->index];
    descent->pull[j] = column_dot(design, member->column, pull);
    descent->lasso[j] =
        scaled_lambda(member->local ? lambdas->local : lambdas->lasso, member->factor);
    descent->ridge[j] = member->local ? 0 : scaled_lambda(lambdas->ridge, member->factor);
  }
  descend(design->host, design->dense, descent, accuracy);
  memset(change, 0, design->stride * sizeof *change);
  for (int32_t j = 0; j < descent->count; j++) {
    const Member *member = &working->members[j];
    const double move = descent->value[j] - values[member->index];
    if (move != 0) column_add(design, member->column, move, change);
    values[member->index] = descent->value[j];
  }
  if (isinf(working->lambda_baseline)) return;
  for (int32_t i = 0; i < design->samples; i++) pull[i] = alpha[i] - working->metric[i] * change[i];
  absorb(working, true, pull);
  design->dense->combine(working->model->baseline, 1, working->solved, 1,
                         whole_tiles(design->nodes));
}
