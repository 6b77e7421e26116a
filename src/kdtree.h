/* A k-d tree with a bounding box at every node. */
#ifndef LOCALIZEDLASSO_KDTREE_H
#define LOCALIZEDLASSO_KDTREE_H

#include "host.h"

/* Splits fall on multiples of this many points where ties allow. */
enum { PACKET = 16 };

typedef struct KdNode KdNode;
struct KdNode {
  int64_t begin, end;  /* its points, as positions in the tree's order */
  KdNode *children[2]; /* NULL at a leaf */
  bool identical;      /* a leaf of equal points, in row order */
  double box[];        /* the least value of each feature, then the greatest */
};

typedef struct {
  int64_t count, features;
  int32_t *rows;  /* the input row at each position */
  double *points; /* row-major, in the tree's order */
  KdNode *root;
} KdTree;

/* Builds the tree of `scale` times the column-major `points`, of which there is at least one. */
KdTree kdtree_build(Host *host, const double *points, int64_t count, int64_t features,
                    double scale);

#endif
