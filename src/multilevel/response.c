#include "response.h"

#include <math.h>
#include <string.h>

static double evaluate_cox(const Response *response, const double *eta) {
  const Cox *cox = response->cox;
  memcpy(cox->eta, eta, response->samples * sizeof *eta);
  cox_update(cox);
  for (int32_t i = 0; i < response->samples; i++) {
    response->alpha[i] = cox_alpha(cox, i);
    response->curvature[i] = cox_expected(cox, i);
  }
  return cox_value(cox);
}

double evaluate_response(const Response *response, const double *eta) {
  if (response->cox != NULL) return evaluate_cox(response, eta);
  const Family *family = response->family;
  double loss = 0;
  for (int32_t i = 0; i < response->samples; i++) {
    const double y = response->y[i], weight = response->weights[i];
    loss += family->value(y, weight, eta[i]);
    response->alpha[i] = family->alpha(y, weight, eta[i]);
    response->curvature[i] = family->curvature(y, weight, response->alpha[i]);
  }
  return loss;
}

void curve_response(const Response *response, const double *vector, double *product) {
  if (response->cox != NULL) {
    cox_curve(response->cox, 0, response->samples, vector, product);
    return;
  }
  for (int32_t i = 0; i < response->samples; i++) product[i] = response->curvature[i] * vector[i];
}

void response_prox(const Response *response, const double *start, const double *slope,
                   double *alpha) {
  if (response->cox != NULL) {
    cox_prox(response->cox, start, slope, alpha);
    return;
  }
  for (int32_t i = 0; i < response->samples; i++) {
    alpha[i] =
        response->family->prox(response->y[i], response->weights[i], start[i], slope[i], alpha[i]);
  }
}

double response_dual(const Response *response, const double *alpha, double scale) {
  if (response->cox != NULL) return cox_dual(response->cox, alpha, scale);
  double sum = 0;
  for (int32_t i = 0; i < response->samples; i++) {
    const double y = response->y[i], weight = response->weights[i], own = scale * alpha[i];
    const Interval domain = response->family->domain(y, weight);
    const double inside = own < domain.low ? domain.low : own > domain.high ? domain.high : own;
    /* A projection that ends on the domain's edge can pass it by rounding. */
    if (!(fabs(inside - own) <= 1e-15 * weight)) return -INFINITY;
    sum += response->family->dual(y, weight, inside);
  }
  return sum;
}
