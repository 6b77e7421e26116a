#include "kernels.h"

typedef struct {
  const Kernels *single, *twice;
} Variant;

/* In the order of Isa. The host offers only those that are compiled. */
static const Variant variants[] = {
    {&portable_float_kernels, &portable_double_kernels},
#ifdef HAVE_X86_KERNELS
    {&avx2_float_kernels, &avx2_double_kernels},
    {&avx512_float_kernels, &avx512_double_kernels},
#endif
};

const Kernels *kernels_for(Isa isa, bool single) {
  return single ? variants[isa].single : variants[isa].twice;
}
