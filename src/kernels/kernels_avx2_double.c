#include "kernels.h"

#ifdef HAVE_X86_KERNELS
#define TARGET TARGET_AVX2
#define VECTOR_BYTES 32
#define KERNELS avx2_double_kernels
#include "all_kernels.h"
#endif
