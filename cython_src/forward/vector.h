/* The vector type behind vector.pxd, and the few operations on it that Cython cannot spell.
   Its width follows the instruction set that the including module is built for. */
#ifndef HPCINV_VECTOR_H
#define HPCINV_VECTOR_H

#include <math.h>
#include <stdint.h>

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

/* Single precision, with twice the lanes, for what need not be exact. */
#define SHORT_LANES (2 * LANES)
typedef float short_vec __attribute__((vector_size(8 * LANES), aligned(4), may_alias));

static inline short_vec short_splat(float x) { return x - (short_vec){0}; }

typedef uint32_t short_bits __attribute__((vector_size(8 * LANES), aligned(4)));
typedef double two_vecs __attribute__((vector_size(16 * LANES), aligned(8), may_alias));
#define shortened(doubles) __builtin_convertvector(*(const two_vecs*)(doubles), short_vec)

/* 2^x for |x| < 126, to 3e-6: a Taylor series about the nearest whole number. */
static inline short_vec short_exp2(short_vec x) {
    short_vec rounded = x + 12582912.0f, r = (x - (rounded - 12582912.0f)) * 0.69314718f;
    short_vec rest = 1.0f / 6 + r * (1.0f / 24 + r * (1.0f / 120));
    short_vec power = 1.0f + r * (1.0f + r * (0.5f + r * rest));
    return (short_vec)((short_bits)power + ((short_bits)rounded << 23));
}

#if defined(__AVX512F__)
#include <immintrin.h>
#define short_min(a, b) ((short_vec)_mm512_min_ps(a, b))
#define short_max(a, b) ((short_vec)_mm512_max_ps(a, b))
#elif defined(__AVX2__)
#include <immintrin.h>
#define short_min(a, b) ((short_vec)_mm256_min_ps(a, b))
#define short_max(a, b) ((short_vec)_mm256_max_ps(a, b))
#else
static inline short_vec short_min(short_vec a, short_vec b) {
    for (int i = 0; i < SHORT_LANES; i++) a[i] = a[i] < b[i] ? a[i] : b[i];
    return a;
}
static inline short_vec short_max(short_vec a, short_vec b) { return -short_min(-a, -b); }
#endif

/* floor(log2 x) + ROUNDER, for normal x > 0. */
static inline vec rounded_exponent(vec x) {
    return (vec)(((vec_bits)x >> 52) - 1023 + (vec_bits)splat(ROUNDER));
}

#endif
