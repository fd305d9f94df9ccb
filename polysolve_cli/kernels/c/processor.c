/* Which vector width this library has, and the widest that the processor and the system allow. */
#include "kernel.h"

#if defined(__x86_64__)
#include <cpuid.h>
#endif

EXPORT int64_t compiled_lanes(void) { return LANES; }

EXPORT int64_t widest_lanes(void) {
#if defined(__x86_64__)
  const unsigned basics = bit_FMA | bit_OSXSAVE | bit_AVX, avx512 = bit_AVX512F | bit_AVX512DQ;
  const unsigned saves_ymm = 0x6, saves_zmm = 0xE6;
  unsigned a, b, c, d, saved;
  if (!__get_cpuid(1, &a, &b, &c, &d) || (c & basics) != basics) return 2;
  __asm__("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
  if (!__get_cpuid_count(7, 0, &a, &b, &c, &d) || !(b & bit_AVX2) || (saved & saves_ymm) != saves_ymm)
    return 2;
  return (b & avx512) == avx512 && (saved & saves_zmm) == saves_zmm ? 8 : 4;
#else
  return 2;
#endif
}
