/* The objective and a lower bound on its optimum, in double precision whatever the solver uses. */
#ifndef LOCALIZEDLASSO_CERTIFICATE_H
#define LOCALIZEDLASSO_CERTIFICATE_H

#include "problem.h"

/* A flow U over the edges, with guesses at the rest of a dual point. It need not be feasible. */
typedef struct {
  double *divergence; /* G = D'U, by rows */
  double *load;       /* at least |u_e| */
  double *alpha;      /* see losses/family.h */
  double *threshold;  /* each row's soft threshold */
  double weak;        /* edges of less capacity have no flow, and get none */
  double slack;       /* the absolute gap that is aimed at */
  bool unpenalized;   /* whether to bound J without its penalty, which is a bound on J too */
  Columns slight;     /* none, or the free columns and those whose penalty is slight */
  double *share;      /* what Y is to be in each of them, by rows */
  double scale;       /* the multiple of the point that is feasible */
} Dual;

typedef struct {
  double total, penalty;
} Objective;

Models new_models(const Problem *problem);
Models copy_models(const Problem *problem, const Models *models, Models into); /* NULL for new */
Dual new_dual(const Problem *problem);

Objective objective_at(const Problem *problem, const Models *models);

/* Overwrites the dual point. */
double lower_bound(const Problem *problem, Dual *dual);

/* The largest multiple of the flow, up to 1, that fits through the edges. */
double capacity_limit(const Problem *problem, const double *load);

/* The bound for any loss of the linear predictor. */
double regression_bound(const Problem *problem, Dual *dual);

/* Whether regression_bound() may have to add flow. */
bool needs_routing(const Problem *problem, bool unpenalized);

#endif
