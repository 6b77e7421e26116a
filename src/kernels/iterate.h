/* Douglas-Rachford splitting of J, on copies Z = W for the rows, V = DW for the edges and, for a
 * penalty on columns, Q = W. Each copy keeps one array, from which its prox gives both the copy and
 * its dual. docs/algorithms.md has the mathematics. */
#ifndef LOCALIZEDLASSO_ITERATE_H
#define LOCALIZEDLASSO_ITERATE_H

#include "../terms/problem.h"

typedef struct Kernels Kernels;

/* How each column's system, rho_k I + D' diag(rho_e) D, is solved. */
typedef enum {
  FACTOR_PER_COLUMN,
  FACTOR_SHARED, /* all columns have the same step */
  SWEEPS         /* one symmetric Gauss-Seidel sweep from the last solution */
} LinearMethod;

/* The terms that the kernels read for each sample and for each edge. */
enum { ROW_ALPHA, ROW_TAU, ROW_DEGREE, ROW_TERMS };
enum { EDGE_STEP, EDGE_REFLECT, EDGE_KEEP, EDGE_TERMS };

/* Arrays of floats or of doubles. "By tiles" is [tile][sample or edge][TILE]. */
typedef struct {
  void *rows;           /* rho Z + its dual, by rows */
  void *edges;          /* (V + U / rho_e) / edge_scale, by tiles */
  void *base;           /* the last W, by tiles; only if `is_inexact` */
  void *columns;        /* rho Q + its dual, by tiles */
  int64_t state_length; /* of those four, which are consecutive */

  void *last_primal, *last_dual; /* at the last change of steps, by tiles */
  const void *x;
  void *step, *inverse, *penalized, *column_keep; /* per column */
  void *row_terms, *edge_terms;
  void *factor, *diagonal; /* for SWEEPS, `diagonal` is the correction of linear_kernels.h */
  void *shared_factor;     /* one lane of `factor`, then one of `diagonal` */
} Reals;

/* The rest of the state. The arrays are consecutive, from `alpha`. */
typedef struct {
  double *alpha, *tau; /* z = soft(rows + alpha x, tau) / (rho + ridge) */
  double *step;        /* rho_k */
  double *edge_step, *edge_norm, *edge_scale;
  double *eta; /* only for Cox: x'z */
  int64_t length;
} Scalars;

typedef struct {
  const Problem *problem;
  const Kernels *kernels;
  bool single; /* whether the Reals are floats */
  LinearMethod method;
  bool is_inexact; /* whether a solve only improves on the last: by sweeps, or a factor with a core
                    */
  bool common_step, by_columns;
  bool pinned; /* whether alpha and tau are held where they are */
  Reals reals;
  Scalars scalars;
  double *edge_keep; /* theta: V is this share of the edge's vector, so 0 means fused */

  /* Only for Cox. A row's loss is Poisson's once the log of the cumulative hazard is added to its
   * eta, which is start + slope alpha while its signs stay. */
  double *log_hazard, *row_start, *row_slope;

  Pattern factor_rows;         /* each row's entries of the factor */
  const int32_t *entry_column; /* each entry's column */

  int64_t tiles, parts; /* sums over tiles go by parts, whose number is fixed */
  double *edge_squares; /* parts x edges */
  char *workspace;      /* for each thread */
  int64_t workspace_bytes;
} Iterate;

static inline double get_real(const Iterate *iterate, const void *array, int64_t i) {
  return iterate->single ? ((const float *)array)[i] : ((const double *)array)[i];
}

static inline void set_real(const Iterate *iterate, void *array, int64_t i, double value) {
  if (iterate->single) {
    ((float *)array)[i] = (float)value;
  } else {
    ((double *)array)[i] = value;
  }
}

static inline size_t real_size(const Iterate *iterate) {
  return iterate->single ? sizeof(float) : sizeof(double);
}

#endif
