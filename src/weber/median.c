/* Weiszfeld's iteration crawls near a point and along a line, the two cases that fused models make
 * common. So points on a line are sorted, and otherwise Newton's method runs, with each point that
 * it comes near tested for optimality as Vardi and Zhang do. */
#include "median.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_ROTATED = 24, MAX_STEPS = 200, MAX_INNER_STEPS = 12, MAX_HALVINGS = 80 };

static const double ROUNDING = 1e-14; /* relative differences below this are noise */
static const double STRAIGHT = 1e-9;  /* the angle within which points are on a line */

Median median_new(Host *host, int64_t count, int64_t dimension) {
  return (Median){.points = host_alloc(host, count * dimension, sizeof(double)),
                  .weights = HOST_NEW(host, double, count),
                  .shares = HOST_NEW(host, double, count),
                  .distances = HOST_NEW(host, double, count),
                  .examined = HOST_NEW(host, bool, count),
                  .line = HOST_NEW(host, OnLine, count),
                  .centre = HOST_NEW(host, double, dimension),
                  .pull = HOST_NEW(host, double, dimension),
                  .step = HOST_NEW(host, double, dimension),
                  .direction = HOST_NEW(host, double, dimension),
                  .product = HOST_NEW(host, double, dimension),
                  .triangle = host_alloc(host, MAX_ROTATED, MAX_ROTATED * sizeof(double))};
}

static double *point(const Median *median, int64_t i) {
  return median->points + i * median->dimension;
}

/* The inner product of two vectors of the median's dimension. */
static double dot(const Median *median, const double *a, const double *b) {
  double sum = 0;
  OMP(simd reduction(+ : sum))
  for (int64_t f = 0; f < median->dimension; f++) sum += a[f] * b[f];
  return sum;
}

static void add(const Median *median, double *to, double factor, const double *from) {
  OMP(simd)
  for (int64_t f = 0; f < median->dimension; f++) to[f] += factor * from[f];
}

static void assign(const Median *median, double *to, double factor, const double *from) {
  for (int64_t f = 0; f < median->dimension; f++) to[f] = factor * from[f];
}

static double distance(const Median *median, const double *a, const double *b) {
  double sum = 0;
  OMP(simd reduction(+ : sum))
  for (int64_t f = 0; f < median->dimension; f++) sum += (a[f] - b[f]) * (a[f] - b[f]);
  return sqrt(sum);
}

/* Fills the distances from the centre and returns the nearest point. */
static int64_t measure(const Median *median) {
  int64_t nearest = 0;
  for (int64_t i = 0; i < median->count; i++) {
    median->distances[i] = distance(median, point(median, i), median->centre);
    if (median->distances[i] < median->distances[nearest]) nearest = i;
  }
  return nearest;
}

static void clear(double *values, int64_t count) {
  memset(values, 0, (size_t)count * sizeof *values);
}

static double total(const double *values, int64_t count) {
  double sum = 0;
  for (int64_t i = 0; i < count; i++) sum += values[i];
  return sum;
}

static void centre_on_mean(const Median *median) {
  const double weight = total(median->weights, median->count);
  clear(median->centre, median->dimension);
  for (int64_t i = 0; i < median->count; i++) {
    add(median, median->centre, median->weights[i] / weight, point(median, i));
  }
}

/* Makes the point nearest the mean the origin, so that an outlier costs the rest no precision. */
static void translate(const Median *median) {
  centre_on_mean(median);
  assign(median, median->centre, 1, point(median, measure(median)));
  for (int64_t i = 0; i < median->count; i++) add(median, point(median, i), -1, median->centre);
}

/* A few wide points keep their distances in as many dimensions as there are points. */
static void rotate(Median *median) {
  const int64_t count = median->count;
  clear(median->triangle, count * count);
  for (int64_t i = 0; i < count; i++) {
    const double *axis = point(median, i);
    const double length = sqrt(dot(median, axis, axis));
    median->triangle[i * count + i] = length;
    for (int64_t j = i + 1; j < count && length > 0; j++) {
      const double coordinate = dot(median, axis, point(median, j)) / length;
      median->triangle[j * count + i] = coordinate;
      add(median, point(median, j), -coordinate / length, axis);
    }
  }
  median->dimension = count;
  memcpy(median->points, median->triangle, (size_t)(count * count) * sizeof(double));
}

/* Whether the points lie on a line through the origin; if so, fills their positions on it. */
static bool find_line(const Median *median) {
  clear(median->centre, median->dimension);
  measure(median);
  int64_t farthest = 0;
  for (int64_t i = 0; i < median->count; i++) {
    if (median->distances[i] > median->distances[farthest]) farthest = i;
  }
  const double length = median->distances[farthest];
  assign(median, median->direction, length > 0 ? 1 / length : 0, point(median, farthest));
  for (int64_t i = 0; i < median->count; i++) {
    median->line[i] = (OnLine){dot(median, point(median, i), median->direction), i};
    assign(median, median->product, median->line[i].position, median->direction);
    const double offset = distance(median, point(median, i), median->product);
    if (offset > STRAIGHT * median->distances[i]) return false;
  }
  return true;
}

static int compare_positions(const void *first, const void *second) {
  const OnLine *a = first;
  const OnLine *b = second;
  if (a->position != b->position) return a->position < b->position ? -1 : 1;
  return a->point < b->point ? -1 : 1;
}

/* Gives half to the lower weighted median and half to the upper, which is usually the same. */
static void share_on_line(const Median *median) {
  qsort(median->line, (size_t)median->count, sizeof(OnLine), compare_positions);
  const double half = total(median->weights, median->count) / 2;
  for (int32_t side = -1; side <= 1; side += 2) {
    int64_t rank = 0;
    double passed = median->weights[median->line[0].point];
    while (passed < half * (1 + side * ROUNDING) && rank + 1 < median->count) {
      passed += median->weights[median->line[++rank].point];
    }
    median->shares[median->line[rank].point] += 0.5;
  }
}

typedef struct {
  double stiffness; /* the sum of weight / distance over the other points */
  double held;      /* the weight of the points at the place itself */
  double strength;  /* the length of the pull */
} Forces;

/* Fills `pull`, the other points' negative gradient at `place`. */
static Forces forces_at(const Median *median, const double *place) {
  const double noise = ROUNDING * sqrt(dot(median, place, place));
  Forces forces = {0, 0, 0};
  clear(median->pull, median->dimension);
  for (int64_t i = 0; i < median->count; i++) {
    const double *other = point(median, i);
    const double length = distance(median, other, place);
    if (length <= noise) {
      forces.held += median->weights[i];
      continue;
    }
    const double spring = median->weights[i] / length;
    forces.stiffness += spring;
    for (int64_t f = 0; f < median->dimension; f++) {
      median->pull[f] += spring * (other[f] - place[f]);
    }
  }
  forces.strength = sqrt(dot(median, median->pull, median->pull));
  return forces;
}

/* The inner product of `vector` with the way from the centre to point i. */
static double towards(const Median *median, int64_t i, const double *vector) {
  const double *target = point(median, i);
  double sum = 0;
  for (int64_t f = 0; f < median->dimension; f++)
    sum += (target[f] - median->centre[f]) * vector[f];
  return sum;
}

/* Sets `product` to the Hessian at the centre, slightly damped, times `direction`. */
static void apply_hessian(const Median *median, double stiffness) {
  assign(median, median->product, stiffness * (1 + ROUNDING), median->direction);
  for (int64_t i = 0; i < median->count; i++) {
    const double *target = point(median, i);
    const double length = median->distances[i];
    const double along = towards(median, i, median->direction) / length;
    const double factor = median->weights[i] / length * (along / length);
    for (int64_t f = 0; f < median->dimension; f++) {
      median->product[f] -= factor * (target[f] - median->centre[f]);
    }
  }
}

/* Conjugate gradients need few steps: all eigenvalues but one are within a factor of two. */
static void newton_step(const Median *median, Forces forces) {
  double *residual = median->pull;
  double square = forces.strength * forces.strength;
  const double enough = 1e-16 * square;
  clear(median->step, median->dimension);
  assign(median, median->direction, 1, residual);
  for (int32_t inner = 0; inner < MAX_INNER_STEPS && square > enough; inner++) {
    apply_hessian(median, forces.stiffness);
    const double curvature = dot(median, median->direction, median->product);
    if (!(curvature > 0)) return;
    add(median, median->step, square / curvature, median->direction);
    add(median, residual, -square / curvature, median->product);
    const double next = dot(median, residual, residual);
    assign(median, median->direction, next / square, median->direction);
    add(median, median->direction, 1, residual);
    square = next;
  }
}

/* The objective's change over `fraction` of the step, without subtracting two near-equal sums. */
static double change(const Median *median, double fraction) {
  double sum = 0;
  for (int64_t i = 0; i < median->count; i++) {
    const double *target = point(median, i);
    double square = 0;
    double growth = 0;
    for (int64_t f = 0; f < median->dimension; f++) {
      const double move = fraction * median->step[f];
      const double before = median->centre[f] - target[f];
      square += (before + move) * (before + move);
      growth += move * (2 * before + move);
    }
    if (growth != 0) sum += median->weights[i] * growth / (sqrt(square) + median->distances[i]);
  }
  return sum;
}

/* Moves the centre by the best of the step's halvings; false when none of them descends. */
static bool descend(const Median *median) {
  double best = 0;
  double taken = 0;
  for (int32_t halvings = 0; halvings < MAX_HALVINGS; halvings++) {
    const double fraction = ldexp(1, -halvings);
    const double gain = change(median, fraction);
    if (gain < best) {
      best = gain;
      taken = fraction;
    } else if (taken > 0) {
      break;
    }
  }
  if (taken > 0) add(median, median->centre, taken, median->step);
  return taken > 0;
}

/* Whether point i is the median. If it is not, but beats the centre, the centre moves to somewhere
 * better still, so that descent can never stall at this point. */
static bool examine(const Median *median, int64_t i) {
  const Forces forces = forces_at(median, point(median, i));
  if (forces.strength <= forces.held * (1 + ROUNDING)) return true;
  median->examined[i] = true;
  assign(median, median->step, 1, point(median, i));
  add(median, median->step, -1, median->centre);
  add(median, median->step, (1 - forces.held / forces.strength) / forces.stiffness, median->pull);
  if (change(median, 1) < 0) add(median, median->centre, 1, median->step);
  return false;
}

/* Leaves the centre at the median and returns -1, or returns the point that is the median. */
static int64_t iterate(const Median *median) {
  const double balanced = ROUNDING * total(median->weights, median->count);
  memset(median->examined, 0, (size_t)median->count * sizeof(bool));
  centre_on_mean(median);
  for (int32_t steps = 0; steps < MAX_STEPS; steps++) {
    const int64_t nearest = measure(median);
    if (!median->examined[nearest]) {
      if (examine(median, nearest)) return nearest;
      continue;
    }
    const Forces forces = forces_at(median, median->centre);
    if (forces.held > 0) return nearest;
    if (forces.strength <= balanced) break;
    newton_step(median, forces);
    const double noise = ROUNDING * sqrt(dot(median, median->centre, median->centre));
    if (sqrt(dot(median, median->step, median->step)) <= noise / 16 || !descend(median)) break;
  }
  const int64_t nearest = measure(median);
  return median->distances[nearest] > 0 ? -1 : nearest;
}

void median_solve(Median *median) {
  clear(median->shares, median->count);
  translate(median);
  if (median->count < median->dimension && median->count <= MAX_ROTATED) rotate(median);
  if (find_line(median)) {
    share_on_line(median);
    return;
  }
  const int64_t winner = iterate(median);
  if (winner >= 0) {
    median->shares[winner] = 1;
    return;
  }
  /* At the median the pulls cancel, so it is the mean weighted by weight / distance. */
  for (int64_t i = 0; i < median->count; i++) {
    median->shares[i] = median->weights[i] / median->distances[i];
  }
  const double stiffness = total(median->shares, median->count);
  for (int64_t i = 0; i < median->count; i++) median->shares[i] /= stiffness;
}
