#include "dense.h"

#define TARGET
#define VECTOR_BYTES 16
#define DENSE portable_dense
#include "dense_kernels.h"

const Dense *dense_for(Isa isa) {
#ifdef HAVE_X86_KERNELS
  if (isa != ISA_PORTABLE) return isa == ISA_AVX2 ? &avx2_dense : &avx512_dense;
#else
  (void)isa;
#endif
  return &portable_dense;
}
