/* VECTORISED before a static function compiles it for AVX2 as well as for the baseline, and the
 * loader picks one for the processor at hand. Products are never fused and sums never reordered,
 * so both give the same bits; write a sum over VECTOR_LANES accumulators to let it vectorise. */
#ifndef CORE_DSP_VECTORISED_H
#define CORE_DSP_VECTORISED_H

enum { VECTOR_LANES = 8 };

/* Eight floats at any address, for loops whose sums the compiler would keep in memory. */
typedef float octet
    __attribute__((vector_size(VECTOR_LANES * sizeof(float)), aligned(4), may_alias));

/* The sanitizers' run-time is not yet set up when the loader makes its choice. */
#if defined(__x86_64__) && defined(__linux__) && !defined(__clang__) && !defined(ENTRAIN_SANITIZED)
#define VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORISED
#endif

#endif
