#include "kernels.h"

#ifdef HAVE_X86_KERNELS
#define TARGET TARGET_AVX512
#define VECTOR_BYTES 64
#define KERNELS avx512_double_kernels
#include "all_kernels.h"
#endif
