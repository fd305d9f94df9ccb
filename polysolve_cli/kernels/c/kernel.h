/* What every kernel shares. Python owns all memory and checks all shapes; no kernel allocates or keeps state.
 */
#ifndef POLYSOLVE_KERNEL_H
#define POLYSOLVE_KERNEL_H

#include <stdint.h>
#include <string.h>

#if defined(_WIN32)
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

#define INLINE static inline __attribute__((always_inline, unused))

/* The doubles in a vector. The library is compiled once for each width. */
#if defined(__AVX512F__)
#define LANES 8
#elif defined(__AVX2__)
#define LANES 4
#else
#define LANES 2
#endif

#endif
