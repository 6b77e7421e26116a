/* A k-d tree with a bounding box at every node. */
#ifndef LOCALIZEDLASSO_KDTREE_H
#define LOCALIZEDLASSO_KDTREE_H

#include "../base/host.h"

enum { LANES = 16 };

/* One feature of LANES points. */
typedef struct {
  _Alignas(64) double at[LANES];
} Lanes;

typedef struct KdNode KdNode;
struct KdNode {
  int64_t begin, end;  /* its points, as positions in the tree's order */
  KdNode *children[2]; /* NULL at a leaf */
  Lanes *blocks;       /* a leaf's points, LANES at a time, feature by feature */
  double box[];        /* the least value of each feature, then the greatest */
};

typedef struct {
  int32_t *rows; /* the input row at each position; near positions are near in space */
  KdNode *root;
} KdTree;

typedef struct {
  const double *values; /* count x features, column-major; count is at least 1 */
  int64_t count, features;
  double scale; /* multiplies every value */
} Points;

/* Of any set of equal points, a leaf keeps at least the `copies` lowest rows. */
KdTree kdtree_build(Host *host, Points points, int64_t copies);

#endif
