#include "regions.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  double distance;
  int32_t sample;
} Visit;

/* A binary heap, which has room for a visit along every link. */
typedef struct {
  Visit *visits;
  int64_t count;
} Queue;

static void push(Queue *queue, Visit visit) {
  int64_t at = queue->count++;
  for (; at > 0 && queue->visits[(at - 1) / 2].distance > visit.distance; at = (at - 1) / 2) {
    queue->visits[at] = queue->visits[(at - 1) / 2];
  }
  queue->visits[at] = visit;
}

static Visit pop(Queue *queue) {
  const Visit first = queue->visits[0], last = queue->visits[--queue->count];
  int64_t at = 0;
  for (int64_t child = 1; child < queue->count; at = child, child = 2 * at + 1) {
    child += child + 1 < queue->count &&
             queue->visits[child + 1].distance < queue->visits[child].distance;
    if (queue->visits[child].distance >= last.distance) break;
    queue->visits[at] = queue->visits[child];
  }
  queue->visits[at] = last;
  return first;
}

/* Lowers each of `distances` to the sample's distance from a knot, where that is less. */
static void approach(Space space, Queue *queue, Matrix places, int64_t knot, double *distances) {
  if (space.points.values != NULL) {
    for (int32_t i = 0; i < space.samples; i++) {
      double squares = 0;
      for (int64_t k = 0; k < places.columns; k++) {
        const double step =
            space.points.values[k * space.samples + i] - places.values[k * places.rows + knot];
        squares += step * step;
      }
      if (squares < distances[i] * distances[i]) distances[i] = sqrt(squares);
    }
    return;
  }
  distances[knot] = 0;
  for (push(queue, (Visit){0, (int32_t)knot}); queue->count > 0;) {
    const Visit visit = pop(queue);
    if (visit.distance > distances[visit.sample]) continue;
    for (int32_t e = space.links.starts[visit.sample]; e < space.links.starts[visit.sample + 1];
         e++) {
      const Visit next = {visit.distance + space.lengths[e], space.links.items[e]};
      if (next.distance < distances[next.sample])
        distances[next.sample] = next.distance, push(queue, next);
    }
  }
}

static Queue new_queue(Host *host, Space space) {
  const int64_t links = space.points.values != NULL ? 0 : space.links.starts[space.samples];
  return (Queue){HOST_NEW(host, Visit, links + 1), 0};
}

int32_t spread_knots(Host *host, Space space, const int32_t *rank, int32_t most, int32_t *knots,
                     double *gaps) {
  Queue queue = new_queue(host, space);
  double *distances = HOST_NEW(host, double, space.samples);
  for (int32_t i = 0; i < space.samples; i++) distances[i] = INFINITY;
  for (int32_t count = 0; count < most; count++) {
    double farthest = 0;
    for (int32_t i = 0; i < space.samples; i++)
      farthest = distances[i] > farthest ? distances[i] : farthest;
    if (farthest == 0) return count;
    int32_t knot = -1;
    for (int32_t i = 0; i < space.samples; i++) {
      if (distances[i] >= farthest * (1 - 1e-7) && (knot < 0 || rank[i] < rank[knot])) knot = i;
    }
    knots[count] = knot, gaps[count] = farthest;
    approach(space, &queue, space.points, knot, distances);
    host_poll();
  }
  return most;
}

Neighbourhoods find_neighbourhoods(Host *host, Space space, Matrix places, const int32_t *knots,
                                   int32_t count, double reach) {
  Queue queue = new_queue(host, space);
  double *distances = HOST_NEW(host, double, space.samples), *found = NULL;
  int32_t *starts = HOST_NEW(host, int32_t, count + 1LL), *items = NULL;
  /* The first pass only counts. */
  for (int32_t pass = 0; pass < 2; pass++) {
    if (pass == 1)
      items = HOST_NEW(host, int32_t, starts[count]), found = HOST_NEW(host, double, starts[count]);
    for (int32_t k = 0, at = 0; k < count; starts[++k] = at) {
      for (int32_t i = 0; i < space.samples; i++) distances[i] = reach;
      approach(space, &queue, places, knots == NULL ? k : knots[k], distances);
      for (int32_t i = 0; i < space.samples; i++) {
        if (!(distances[i] < reach)) continue;
        if (at == INT32_MAX) host_fail("The graph's regions overlap too much to be listed.");
        if (pass == 1) items[at] = i, found[at] = distances[i] / reach;
        at++;
      }
      host_poll();
    }
  }
  return (Neighbourhoods){{starts, items}, found};
}
