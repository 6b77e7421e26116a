#include "kernels.h"

#define TARGET
#define VECTOR_BYTES 16
#define KERNELS portable_double_kernels
#include "all_kernels.h"
