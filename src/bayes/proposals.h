/* Where new effects are proposed, and the evidence for one. Proposals follow a running mean of the
 * candidates' odds, as in the adaptive samplers of Griffin, Latuszynski and Steel (2021). */
#ifndef LOCALIZEDLASSO_PROPOSALS_H
#define LOCALIZEDLASSO_PROPOSALS_H

#include "chain.h"

/* What the data say of a coefficient that is not in the model: u'P target, and u'Pu. */
typedef struct {
  double score, curvature;
} Evidence;

/* The log posterior odds of an effect, over all its sizes. `shares` gets each size's, up to a
 * factor. */
double log_odds(const Pool *pool, double unit, Evidence evidence, double *shares);

/* The evidence for an effect that is present, were it taken out. `left` gets 1 - variance u'Pu. */
Evidence own_evidence(const Chain *chain, const Effect *effect, double *left);

Proposals new_proposals(const Chain *chain);

/* Takes the curvatures from the normal model, which has just been factored without effects. */
void set_reference(Chain *chain);

/* Follows a change in the components. */
void update_widening(Chain *chain);

/* A cheap guess at a candidate's curvature. */
double rough_curvature(const Chain *chain, int64_t candidate);

/* Updates every candidate's odds, as a replacement for one effect or an addition to all of them. */
void scan_candidates(Chain *chain);

/* A candidate that is no bend, and the chance of drawing it. */
int64_t draw_candidate(Chain *chain);
double candidate_chance(const Chain *chain, int64_t candidate);

#endif
