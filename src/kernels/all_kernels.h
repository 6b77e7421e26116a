/* One variant of the kernels. The including file defines the name KERNELS, and what vectors.h
 * needs. */
#include "../base/vectors.h"

#include "row_kernels.h"

#include "linear_kernels.h"

#include "step_kernels.h"

#include "half_kernels.h"

#include "tuning_kernels.h"

#include "flow_kernels.h"

/* NOLINTNEXTLINE(misc-definitions-in-headers): each variant has its own name */
const Kernels KERNELS = {row_sums,       add_row, step,   diverge,
                         shrink_columns, measure, restep, factorize};
