/* One variant of the kernels. The including file defines TARGET, VECTOR_BYTES and the name KERNELS,
 * and either SINGLE or the name DENSE. */
#include "vector_kernels.h"

#include "row_kernels.h"

#include "linear_kernels.h"

#include "step_kernels.h"

#include "tuning_kernels.h"

#include "flow_kernels.h"

/* NOLINTNEXTLINE(misc-definitions-in-headers): each variant has its own name */
const Kernels KERNELS = {row_sums,       add_row, step,   diverge,
                         shrink_columns, measure, restep, factorize};

#ifndef SINGLE
#include "dense_kernels.h"

/* NOLINTNEXTLINE(misc-definitions-in-headers) */
const Dense DENSE = {dot, squared_distance, sum_abs, max_abs, excess, combine, add_squares, shrink};
#endif
