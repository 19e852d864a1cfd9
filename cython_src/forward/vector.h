/* The vector type behind vector.pxd, and the few operations on it that Cython cannot spell.
   Its width follows the instruction set that the including module is built for. */
#ifndef HPCINV_VECTOR_H
#define HPCINV_VECTOR_H

#include <math.h>
#include <stdint.h>
#if defined(__AVX2__)
#include <immintrin.h>
#endif

#if defined(__AVX512F__)
#define LANES 8
#elif defined(__AVX2__)
#define LANES 4
#else
#define LANES 2
#endif

typedef double vec __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef uint64_t vec_bits __attribute__((vector_size(8 * LANES), aligned(8)));

/* Added to x, this rounds it to a whole number and leaves that number in the low bits. */
#define ROUNDER 6755399441055744.0

static inline vec splat(double x) { return x - (vec){0}; }

static inline double lane(vec x, int i) { return x[i]; }

/* So many values, and then zeros. Nothing past them is read. */
static inline vec first_of(const double* values, int count) {
#if defined(__AVX512F__)
    return (vec)_mm512_maskz_loadu_pd((1 << count) - 1, values);
#else
    vec x;
    for (int i = 0; i < LANES; i++) x[i] = i < count ? values[i] : 0.0;
    return x;
#endif
}

static inline vec where_less(vec a, vec b, vec yes, vec no) {
    vec_bits mask = (vec_bits)(a < b);
    return (vec)((mask & (vec_bits)yes) | (~mask & (vec_bits)no));
}

static inline vec vsqrt(vec x) {
    vec root;
    for (int i = 0; i < LANES; i++) root[i] = sqrt(x[i]);
    return root;
}

static inline vec vabs(vec x) { return (vec)((vec_bits)x & 0x7fffffffffffffffu); }

/* x 2^k and x (-1)^k, where rounded = k + ROUNDER. */
static inline vec times_two_to(vec x, vec rounded) {
    return (vec)((vec_bits)x + ((vec_bits)rounded << 52));
}

static inline vec negate_if_odd(vec x, vec rounded) {
    return (vec)((vec_bits)x ^ ((vec_bits)rounded << 63));
}

/* floor(log2 x) + ROUNDER, for normal x > 0. */
static inline vec rounded_exponent(vec x) {
    return (vec)(((vec_bits)x >> 52) - 1023 + (vec_bits)splat(ROUNDER));
}

#endif
