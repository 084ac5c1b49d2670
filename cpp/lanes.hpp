// One SIMD register of doubles, and the arithmetic that lets a template run on it or on a plain double.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <vector>

namespace arfimax {

using Index = std::ptrdiff_t;

#if defined(ARFIMAX_WIDTH)
constexpr Index kWidth = ARFIMAX_WIDTH;  // to try another processor's width on this one
#elif defined(__AVX512F__)
constexpr Index kWidth = 8;
#elif defined(__AVX2__)
constexpr Index kWidth = 4;
#else
constexpr Index kWidth = 2;
#endif

typedef double Lanes __attribute__((vector_size(8 * kWidth)));
typedef std::uint64_t LaneBits __attribute__((vector_size(8 * kWidth)));

constexpr double kPi = 3.14159265358979323846;
constexpr double kLog2 = 0.69314718055994530942;
constexpr double kInfinity = std::numeric_limits<double>::infinity();
// A rejected parameter point is a NaN that spreads to its result, so that one lane can fail while the others go on.
constexpr double kRejected = std::numeric_limits<double>::quiet_NaN();
// Adding this rounds a double to the nearest integer, and leaves that integer in the low bits.
constexpr double kRounder = 6755399441055744.0;

template <class Container>
Index length(const Container& items) {
    return static_cast<Index>(items.size());
}

inline Index round_up(Index count, Index multiple) { return (count + multiple - 1) / multiple * multiple; }

template <class T>
T splat(double x) {
    return x - T{};
}

inline Lanes load(const double* from) {
    Lanes x;
    std::memcpy(&x, from, sizeof x);
    return x;
}

inline void store(double* to, Lanes x) { std::memcpy(to, &x, sizeof x); }

// `value` where `test` exceeds `floor`, and a rejection elsewhere.
inline double if_above(double test, double floor, double value) { return test > floor ? value : kRejected; }
inline Lanes if_above(Lanes test, double floor, Lanes value) { return test > floor ? value : splat<Lanes>(kRejected); }

inline bool any_above(double x, double floor) { return x > floor; }
inline bool any_above(Lanes x, double floor) {
    bool found = false;
    for (Index i = 0; i < kWidth; ++i) found |= x[i] > floor;
    return found;
}

inline double dot(const double* a, const double* b, Index n) {
    Lanes sums[4] = {};
    Index t = 0;
    for (; t + 4 * kWidth <= n; t += 4 * kWidth)
        for (Index i = 0; i < 4; ++i) sums[i] += load(a + t + i * kWidth) * load(b + t + i * kWidth);
    const Lanes merged = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    double total = 0;
    for (Index i = 0; i < kWidth; ++i) total += merged[i];
    for (; t < n; ++t) total += a[t] * b[t];
    return total;
}

inline double log_of(double x) { return x > 0 ? std::log(x) : kRejected; }

// x = 2^k m with m near 1, and log m = 2 atanh((m - 1) / (m + 1)) by its series.
inline Lanes log_of(Lanes x) {
    const LaneBits exponent = ((LaneBits)(x * 1.4142135623730951) >> 52) - 1023;
    const Lanes m = (Lanes)((LaneBits)x - (exponent << 52));
    const Lanes k = (Lanes)((LaneBits)splat<Lanes>(kRounder) + exponent) - kRounder;
    const Lanes s = (m - 1) / (m + 1);
    Lanes series{};
    for (int odd = 21; odd > 0; odd -= 2) series = series * (s * s) + 2.0 / odd;
    return if_above(x, 0, k * kLog2 + s * series + 0 * x);  // 0 * x rejects infinity
}

// For |x| below 700.
inline Lanes exp_of(Lanes x) {
    const Lanes rounded = x * (1 / kLog2) + kRounder;
    const Lanes rest = x - (rounded - kRounder) * kLog2;
    Lanes series = splat<Lanes>(1);
    for (int j = 12; j > 0; --j) series = 1 + series * (rest * (1.0 / j));
    return series * (Lanes)(((LaneBits)rounded + 1023) << 52);
}

inline Lanes sin_of(Lanes x) {
    const Lanes rounded = x * (1 / kPi) + kRounder;
    const Lanes rest = x - (rounded - kRounder) * kPi;
    Lanes series = splat<Lanes>(1);
    for (int j = 20; j > 0; j -= 2) series = 1 - series * (rest * rest * (1.0 / (j * (j + 1))));
    return (Lanes)((LaneBits)(rest * series) ^ ((LaneBits)rounded << 63));
}

}  // namespace arfimax
