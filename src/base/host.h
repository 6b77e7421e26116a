/* What the numerical code needs from its caller: memory, interrupts, threads and the CPU's level.
 * Call host_alloc(), host_poll() and host_fail() from the main thread only, outside parallel
 * regions: they may not return. */
#ifndef LOCALIZEDLASSO_HOST_H
#define LOCALIZEDLASSO_HOST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef _OPENMP
#include <omp.h>
#define PRAGMA(text) _Pragma(#text)
#define OMP(text) PRAGMA(omp text)
static inline int32_t thread_number(void) { return omp_get_thread_num(); }
#else
#define OMP(text)
static inline int32_t thread_number(void) { return 0; }
#endif

/* MinGW does not align the stack for wide vectors, so Windows takes the portable path. */
#if defined(__x86_64__) && defined(__GNUC__) && !defined(_WIN32)
#define HAVE_X86_KERNELS 1
#define TARGET_AVX2 __attribute__((target("avx2,fma")))
#define TARGET_AVX512 __attribute__((target("avx512f,avx512dq,avx512vl,fma")))
#endif

typedef enum { ISA_PORTABLE, ISA_AVX2, ISA_AVX512 } Isa;

typedef struct HostBlock HostBlock;

typedef struct {
  int32_t threads;
  Isa isa;
  HostBlock *blocks;
} Host;

/* Zeroed and aligned to 64 bytes; freed when the call ends, however it ends. */
void *host_alloc(Host *host, int64_t count, size_t size);
#define HOST_NEW(host, type, count) ((type *)host_alloc(host, count, sizeof(type)))

/* Frees one allocation early. NULL is allowed. */
void host_free(Host *host, const void *memory);

/* Leaves the call if the user has interrupted it. */
void host_poll(void);

_Noreturn void host_fail(const char *message);

/* The threads worth starting for a region of about `work` arithmetic operations. */
static inline int32_t host_threads(const Host *host, int64_t work) {
  return work < 50000 ? 1 : host->threads;
}

#endif
