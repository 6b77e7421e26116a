#include "proposals.h"

#include <string.h>

#include "effects.h"

/* Below this square of the z score, a scan does not trouble to tell candidates apart. */
static const double least_square = 3;

/* One scan credits at most this many effects in all, however many candidates could stand in. */
static const double most_credit = 3;

/* An effect is taken out for a scan in proportion to the square of its z score, up to this. */
static const double sure_square = 25;

double log_odds(const Pool *pool, double unit, Evidence evidence, double *shares) {
  const double *odds = pool->odds + (int64_t)pool->rate * pool->sizes,
               square = evidence.score * evidence.score / 2;
  const double widest = unit * pool->variance[pool->sizes - 1];
  const double top = square * widest / (1 + widest * evidence.curvature);
  double sum = 1e-300;
  for (int32_t c = 0; c < pool->sizes; c++) {
    const double variance = unit * pool->variance[c],
                 left = 1 / (1 + variance * evidence.curvature);
    sum += shares[c] = odds[c] * sqrt(left) * exp(square * variance * left - top);
  }
  return top + log(sum);
}

Evidence own_evidence(const Chain *chain, const Effect *effect, double *left) {
  const double curvature = fmax(dot(chain, effect->column, effect->weighted), 0);
  *left = fmax(1 - effect->variance * curvature, 1e-12);
  return (Evidence){dot(chain, effect->column, chain->effects.alpha) / *left, curvature / *left};
}

/* The tables have the design's candidates, and then the outliers. */
static int64_t table_size(const Chain *chain) {
  return chain->design->candidates + chain->outliers->count;
}

static int64_t place_of(const Chain *chain, int64_t candidate) {
  return candidate < chain->bends->first ? candidate : candidate - chain->bends->count;
}

Proposals new_proposals(const Chain *chain) {
  Host *host = chain->design->host;
  const int64_t size = table_size(chain), components = chain->design->term_count + 1;
  return (Proposals){HOST_NEW(host, double, size),       HOST_NEW(host, double, size),
                     HOST_NEW(host, double, size),       HOST_NEW(host, double, size),
                     HOST_NEW(host, double, size),       HOST_NEW(host, double, components),
                     HOST_NEW(host, double, components), .widening = 1};
}

void set_reference(Chain *chain) {
  Normal *normal = &chain->posterior->normal;
  const Design *design = chain->design;
  Proposals *proposals = &chain->proposals;
  for (const Term *term = design->terms; term->is_open; term++) {
    normal->form->find_curvatures(normal, term);
    for (int64_t c = term->first; c < term->first + term_size(term); c++) {
      const double variance = member_variance(normal, term, (c - term->first) / term->width);
      const double curvature = proposals->curvature[c] = fmax(normal->curvature[c], 0);
      proposals->cavity[c] = curvature / fmax(1 - variance * curvature, 1e-12);
    }
  }
  proposals->bend_curvature = 0;
  for (int32_t i = 0; i < design->samples; i++) {
    proposals->bend_curvature += proposals->curvature[design->candidates + i] =
        fmax(normal->precision[i], 1e-300);
  }
  for (int32_t k = 0; k <= design->term_count; k++) {
    const bool is_free = component_prior(chain->posterior, k).spread > 0;
    proposals->reference[k] = normal->component[k];
    proposals->as_noise[k] =
        is_free ? fmax(normal->trace[k], 0) / normal->component[k] / design->samples : 0;
  }
  proposals->widening = 1;
}

void update_widening(Chain *chain) {
  Proposals *proposals = &chain->proposals;
  double widening = 1;
  for (int32_t k = 0; k <= chain->design->term_count; k++) {
    widening +=
        proposals->as_noise[k] * (chain->posterior->normal.component[k] - proposals->reference[k]);
  }
  proposals->widening = fmax(widening, 0.25);
}

double rough_curvature(const Chain *chain, int64_t candidate) {
  const Proposals *proposals = &chain->proposals;
  const bool is_bend = candidate >= chain->bends->first && candidate < chain->outliers->first;
  return (is_bend ? proposals->bend_curvature : proposals->curvature[place_of(chain, candidate)]) /
         proposals->widening;
}

/* P target without one of the effects, or with all. */
static const double *alpha_without_one(Chain *chain) {
  const Effects *effects = &chain->effects;
  double weights[MOST_EFFECTS + 1], left;
  for (int32_t k = 0; k < effects->present; k++) {
    const Evidence own = own_evidence(chain, &effects->at[k], &left);
    weights[k] = fmin(own.score * own.score / (own.curvature + 1e-300), sure_square);
    weights[k] *= weights[k] / sure_square;
  }
  weights[effects->present] = sure_square;
  const int32_t chosen = draw_weighted(&chain->random, weights, effects->present + 1);
  if (chosen == effects->present) return effects->alpha;
  const Effect *effect = &effects->at[chosen];
  double *alpha = memcpy(chain->scratch[0], effects->alpha, chain->width * sizeof *alpha);
  add_to(chain, alpha, effect->variance * own_evidence(chain, effect, &left).score,
         effect->weighted);
  return alpha;
}

/* Writes the log odds of a pool's candidates that stand out, and minus infinity for the rest. */
static void weigh_pool(const Chain *chain, const Pool *pool, const double *scores, double *logs) {
  double shares[MOST_SIZES];
  for (int64_t k = 0; k < pool->count; k++) {
    const Evidence evidence = {scores[k], rough_curvature(chain, pool->first + k)};
    logs[k] = -INFINITY;
    if (pool->total == 0 || chain->is_excluded[pool->first + k] ||
        !(scores[k] * scores[k] > least_square * evidence.curvature + 1e-12))
      continue;
    logs[k] =
        log_odds(pool, effect_unit(chain, pool->first + k, chain->posterior->normal.component),
                 evidence, shares);
  }
}

/* Weights are powers of 2, so that rounding in the data cannot change which candidate is drawn. */
static void tabulate(Chain *chain) {
  const Proposals *proposals = &chain->proposals;
  double sum = 0;
  for (const Pool *pool = chain->pools; pool <= chain->outliers; pool++) {
    for (int64_t k = 0; k < pool->count && pool != chain->bends; k++) {
      const int64_t place = place_of(chain, pool->first + k);
      const double weight = pool->total + proposals->seen[place] / proposals->scans;
      uint64_t bits;
      memcpy(&bits, &weight, sizeof bits);
      bits &= ~((UINT64_C(1) << 52) - 1);
      memcpy(&proposals->weight[place], &bits, sizeof bits);
      proposals->cumulative[place] = sum += proposals->weight[place];
    }
  }
}

void scan_candidates(Chain *chain) {
  const Design *design = chain->design;
  Proposals *proposals = &chain->proposals;
  const double *alpha = alpha_without_one(chain);
  double *scores = chain->posterior->normal.score, *logs = proposals->weight, top = 0, sum = 0;
  for (int32_t k = 0; design->terms[k].is_open; k++) {
    const int64_t first = design->terms[k].first;
    column_products(design, &design->terms[k], alpha, scores);
    weigh_pool(chain, &chain->pools[k], scores + first, logs + first);
  }
  weigh_pool(chain, chain->outliers, alpha, logs + design->candidates);
  const int64_t size = table_size(chain);
  for (int64_t c = 0; c < size; c++) top = logs[c] > top ? logs[c] : top;
  /* Rough curvatures overstate the gaps between clear candidates, so those are tempered. */
  const double power = fmin(1, sure_square / 2 / (top + 1e-300));
  for (int64_t c = 0; c < size; c++) sum += logs[c] = isinf(logs[c]) ? 0 : exp(power * logs[c]);
  const double factor = fmin(1, most_credit / (sum + 1e-300));
  for (int64_t c = 0; c < size; c++)
    proposals->seen[c] += logs[c] * factor / (1 + logs[c] * factor);
  for (int32_t k = 0; k < chain->effects.present; k++) {
    const int64_t candidate = chain->effects.at[k].candidate;
    if (pool_of(chain, candidate) != chain->bends)
      proposals->seen[place_of(chain, candidate)] += 0.25;
  }
  proposals->scans++;
  tabulate(chain);
}

int64_t draw_candidate(Chain *chain) {
  const double *cumulative = chain->proposals.cumulative;
  int64_t low = 0, high = table_size(chain) - 1;
  const double mark = draw_uniform(&chain->random) * cumulative[high];
  while (low < high) {
    const int64_t middle = (low + high) / 2;
    *(cumulative[middle] < mark ? &low : &high) = middle + (cumulative[middle] < mark);
  }
  return low < chain->bends->first ? low : low + chain->bends->count;
}

double candidate_chance(const Chain *chain, int64_t candidate) {
  return chain->proposals.weight[place_of(chain, candidate)] /
         (chain->proposals.cumulative[table_size(chain) - 1] + 1e-300);
}
