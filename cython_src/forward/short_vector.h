/* The vector type behind short_vector.pxd. Cython's literals are doubles, so the series are here. */
#ifndef HPCINV_SHORT_VECTOR_H
#define HPCINV_SHORT_VECTOR_H

#include "vector.h"

#define SHORT_LANES (2 * LANES)
typedef float short_vec __attribute__((vector_size(8 * LANES), aligned(4), may_alias));

static inline short_vec short_splat(float x) { return x - (short_vec){0}; }

typedef uint32_t short_bits __attribute__((vector_size(8 * LANES), aligned(4)));
typedef double two_vecs __attribute__((vector_size(16 * LANES), aligned(8), may_alias));
#define shortened(doubles) __builtin_convertvector(*(const two_vecs*)(doubles), short_vec)

/* Added to x, this rounds it to a whole number and leaves that number in the low bits. */
#define SHORT_ROUNDER 12582912.0f

/* 2^x for |x| < 126, to 3e-6: a Taylor series about the nearest whole number. */
static inline short_vec short_exp2(short_vec x) {
    short_vec rounded = x + SHORT_ROUNDER, r = (x - (rounded - SHORT_ROUNDER)) * 0.69314718f;
    short_vec rest = 1.0f / 6 + r * (1.0f / 24 + r * (1.0f / 120));
    short_vec power = 1.0f + r * (1.0f + r * (0.5f + r * rest));
    return (short_vec)((short_bits)power + ((short_bits)rounded << 23));
}

/* To 3e-5 + 1e-7 |x|: Taylor series after taking out a multiple of pi. */
static inline void short_sincos(short_vec x, short_vec* sine, short_vec* cosine) {
    short_vec rounded = x * 0.31830989f + SHORT_ROUNDER;
    short_vec r = x - (rounded - SHORT_ROUNDER) * 3.14159265f, q = r * r;
    short_vec s = 1.0f - q * (1.0f / 6 - q * (1.0f / 120 - q * (1.0f / 5040 - q * 2.7557e-6f)));
    short_vec c = 1.0f - q * (0.5f - q * (1.0f / 24 - q * (1.0f / 720 - q * 2.4802e-5f)));
    short_bits sign = (short_bits)rounded << 31;
    *sine = (short_vec)((short_bits)(r * s) ^ sign);
    *cosine = (short_vec)((short_bits)c ^ sign);
}

static inline short_vec short_sqrt(short_vec x) {
    for (int i = 0; i < SHORT_LANES; i++) x[i] = sqrtf(x[i]);
    return x;
}

static inline float short_total(short_vec x) {
    for (int half = SHORT_LANES / 2; half; half /= 2)
        for (int i = 0; i < half; i++) x[i] += x[i + half];
    return x[0];
}

#if defined(__AVX512F__)
#define short_min(a, b) ((short_vec)_mm512_min_ps(a, b))
#define short_max(a, b) ((short_vec)_mm512_max_ps(a, b))
#define short_any_less(a, b) (_mm512_cmp_ps_mask(a, b, _CMP_LT_OQ) != 0)
#elif defined(__AVX2__)
#define short_min(a, b) ((short_vec)_mm256_min_ps(a, b))
#define short_max(a, b) ((short_vec)_mm256_max_ps(a, b))
#define short_any_less(a, b) (_mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_LT_OQ)) != 0)
#else
static inline short_vec short_min(short_vec a, short_vec b) {
    for (int i = 0; i < SHORT_LANES; i++) a[i] = a[i] < b[i] ? a[i] : b[i];
    return a;
}
static inline short_vec short_max(short_vec a, short_vec b) { return -short_min(-a, -b); }
static inline int short_any_less(short_vec a, short_vec b) {
    int found = 0;
    for (int i = 0; i < SHORT_LANES; i++) found |= a[i] < b[i];
    return found;
}
#endif

#endif
