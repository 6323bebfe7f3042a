/* What the compiler and the processor offer to the vector loops. */
#ifndef NX_EXPOSURE_COMPILER_H
#define NX_EXPOSURE_COMPILER_H

#if defined(__clang__) || (defined(__GNUC__) && __GNUC__ >= 9)
#define HAS_VECTORS 1
#define UNROLL _Pragma("GCC unroll 16")
#define INLINE static inline __attribute__((always_inline))
#define ALIGNED __attribute__((aligned(64)))
#define PREFETCH(address) __builtin_prefetch(address)
#else
#define HAS_VECTORS 0
#define UNROLL
#define INLINE static inline
#define ALIGNED
#define PREFETCH(address)
#endif

#if defined(__x86_64__) || defined(_M_X64)
#define IS_X86 1
#else
#define IS_X86 0
#endif

/* Whether loops are also built for AVX2, and chosen as the program runs. */
#if HAS_VECTORS && IS_X86 && !defined(_MSC_VER)
#define HAS_DISPATCH 1
#define RUNS_AVX2 (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
#define AVX2 __attribute__((target("avx2,fma")))
#else
#define HAS_DISPATCH 0
#define RUNS_AVX2 0
#define AVX2
#endif

#endif
