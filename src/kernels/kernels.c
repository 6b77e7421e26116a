#include "kernels.h"

typedef struct {
  const Kernels *single, *twice;
  const Dense *dense;
} Variant;

/* In the order of Isa. The host offers only those that are compiled. */
static const Variant variants[] = {
    {&portable_float_kernels, &portable_double_kernels, &portable_dense},
#ifdef HAVE_X86_KERNELS
    {&avx2_float_kernels, &avx2_double_kernels, &avx2_dense},
    {&avx512_float_kernels, &avx512_double_kernels, &avx512_dense},
#endif
};

const Kernels *kernels_for(Isa isa, bool single) {
  return single ? variants[isa].single : variants[isa].twice;
}

const Dense *dense_for(Isa isa) { return variants[isa].dense; }
