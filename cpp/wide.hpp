// Double-double arithmetic (Dekker 1971), about 32 digits, for the filters' few ill-conditioned starts.
#pragma once

#include "lanes.hpp"

namespace arfimax {

struct Wide {
    double high, low;
    Wide(double value = 0, double error = 0) : high(value), low(error) {}
};

inline Wide renormalised(double high, double low) {
    const double sum = high + low;
    return {sum, low - (sum - high)};
}

inline Wide operator-(Wide a) { return {-a.high, -a.low}; }

inline Wide operator+(Wide a, Wide b) {
    const double sum = a.high + b.high, part = sum - a.high;
    return renormalised(sum, (a.high - (sum - part)) + (b.high - part) + a.low + b.low);
}

inline Wide operator*(Wide a, Wide b) {
    // Volatile, or the compiler may fuse this product into the sums below and lose its rounding error.
    volatile double rounded = a.high * b.high;
    const double product = rounded;
    return renormalised(product, std::fma(a.high, b.high, -product) + (a.high * b.low + a.low * b.high));
}

inline Wide operator-(Wide a, Wide b) { return a + -b; }

inline Wide operator/(Wide a, Wide b) {
    volatile double quotient = a.high / b.high;
    return renormalised(quotient, (a - b * Wide(quotient)).high / b.high);
}

inline Wide& operator+=(Wide& a, Wide b) { return a = a + b; }
inline Wide& operator-=(Wide& a, Wide b) { return a = a - b; }
inline Wide& operator*=(Wide& a, Wide b) { return a = a * b; }

inline Wide if_above(Wide test, double floor, Wide value) { return test.high > floor ? value : Wide(kRejected); }
inline bool any_above(Wide x, double floor) { return x.high > floor; }
inline Wide log_of(Wide x) { return log_of(x.high); }

inline double narrow(Wide x) { return x.high; }
inline double narrow(double x) { return x; }

}  // namespace arfimax
