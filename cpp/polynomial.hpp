// Lag polynomials, and the process that a pair of them describes.
#pragma once

#include "runtime.hpp"

namespace arfimax {

// 1 + c[1] L + ... + c[degree] L^degree. An AR polynomial therefore holds minus its coefficients.
template <class T>
struct Polynomial {
    std::vector<T> c;
    std::vector<Index> lags;  // ascending, from 1: where c may be nonzero

    Index degree() const { return length(c) - 1; }

    // The sum of c[j] x[-j] over the lags.
    T on_past(const T* x) const {
        T sum{};
        for (Index j : lags) sum += c[j] * x[-j];
        return sum;
    }
};

// ar(L) (1 - L)^d y = ma(L) e, with Var(e) = 1.
template <class T>
struct Process {
    Polynomial<T> ar, ma;
    T d{};
};

// Add partial autocorrelation k to a polynomial of degree k - 1: one step of Durbin-Levinson.
template <class T>
void step_up(T* c, Index k, T partial) {
    for (Index j = 1; 2 * j <= k; ++j) {
        const T front = c[j], back = c[k - j];
        c[j] = front - partial * back;
        c[k - j] = back - partial * front;
    }
    c[k] = -partial;
}

// Overwrite c[1..] by the partial autocorrelations, and return the product of 1 - partial^2. That is the
// innovation's share of the variance of the autoregression, and it is rejected unless that is stationary.
template <class T>
T step_down(std::vector<T>& c) {
    T share = splat<T>(1);
    for (Index k = length(c) - 1; k > 0; --k) {
        const T partial = c[k] = -c[k], rest = (1 - partial) * (1 + partial), scale = 1 / rest;
        share *= if_above(rest, 0, rest);
        for (Index j = 1; 2 * j <= k; ++j) {
            const T front = c[j], back = c[k - j];
            c[j] = (front + partial * back) * scale;
            c[k - j] = (back + partial * front) * scale;
        }
    }
    spend(length(c) * length(c));
    return share;
}

// Whether every inverse root has modulus below `radius`.
inline bool roots_within(const Polynomial<double>& polynomial, double radius) {
    std::vector<double> c = polynomial.c;
    for (Index j : polynomial.lags) c[j] *= std::pow(radius, -double(j));
    return step_down(c) > 0;
}

// x <- x / polynomial(L) in place, a register at a time. The `degree` values before x are the earlier output.
class InverseFilter {
  public:
    void set(const Polynomial<double>& polynomial) {
        const Index degree = polynomial.degree();
        double impulse[2 * kWidth] = {};
        for (Index t = 0; t < kWidth; ++t) {
            impulse[kWidth + t] = t == 0;
            for (Index j = 1; j <= std::min(t, degree); ++j)
                impulse[kWidth + t] -= polynomial.c[j] * impulse[kWidth + t - j];
        }
        for (Index i = 0; i < kWidth; ++i) present_[i] = load(impulse + kWidth - i);
        past_.clear();
        for (Index back = degree; back > 0; --back) {
            Lanes response{};
            for (Index i = 0; i < kWidth && back + i <= degree; ++i) response -= polynomial.c[back + i] * present_[i];
            if (any_above(response * response, 0)) past_.push_back({response, back});
        }
    }

    // `count` is a multiple of the register width.
    void apply(double* x, Index count) const {
        if (past_.empty()) return;
        for (double* at = x; at < x + count; at += kWidth) {
            Lanes sum{};
            for (Index i = 0; i < kWidth; ++i) sum += present_[i] * at[i];
            for (const Echo& echo : past_) sum += echo.response * at[-echo.back];
            store(at, sum);
        }
    }

  private:
    struct Echo {
        Lanes response;
        Index back;
    };
    Lanes present_[kWidth];
    std::vector<Echo> past_;
};

}  // namespace arfimax
