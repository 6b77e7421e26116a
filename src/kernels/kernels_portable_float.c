#include "kernels.h"

#define TARGET
#define VECTOR_BYTES 16
#define KERNELS portable_float_kernels
#define SINGLE
#include "all_kernels.h"
