/* The loss as a function of the whole of eta, whether or not it splits by sample. */
#ifndef LOCALIZEDLASSO_RESPONSE_H
#define LOCALIZEDLASSO_RESPONSE_H

#include "../losses/cox.h"
#include "../losses/family.h"

typedef struct {
  int32_t samples;
  const Family *family; /* one of these two is NULL */
  const Cox *cox;
  const double *y, *weights;

  /* At the last eta: minus the gradient, and a diagonal that is at least the Hessian. */
  double *alpha, *curvature;
} Response;

/* Moves to `eta`, and returns the loss there. */
double evaluate_response(const Response *response, const double *eta);

/* The Hessian at the last eta, times `vector`. */
void curve_response(const Response *response, const double *vector, double *product);

/* Turns a guess into the alpha of eta = start + slope alpha. It may move the response. */
void response_prox(const Response *response, const double *start, const double *slope,
                   double *alpha);

/* The least of loss + scale alpha'eta, or -INFINITY. */
double response_dual(const Response *response, const double *alpha, double scale);

#endif
