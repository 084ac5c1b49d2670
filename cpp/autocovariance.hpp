// Autocovariances of ARMA and ARFIMA processes, with no polynomial roots.
#pragma once

#include "polynomial.hpp"

namespace arfimax {

// gamma[h], h < count, of ma(L) w, from those of w up to lag count + q - 1.
template <class T>
void apply_moving_average(const Polynomial<T>& ma, const T* inner, Index count, std::vector<T>& gamma) {
    gamma.assign(count, T{});
    const auto add_pair = [&](Index i, Index j) {
        const T weight = i == j ? 0.5 * ma.c[i] * ma.c[i] : ma.c[i] * ma.c[j];
        for (Index h = 0; h < count; ++h) gamma[h] += weight * (inner[h + j - i] + inner[std::abs(h - j + i)]);
        spend(count);
    };
    add_pair(0, 0);
    for (Index j : ma.lags) {
        add_pair(0, j);
        for (Index i : ma.lags)
            if (i <= j) add_pair(i, j);
    }
}

template <class T>
class AutoregressiveCovariances {
  public:
    // Lags 0..count-1 of w, where ar(L) w is white noise. Rejected if the variance would pass `limit`.
    const std::vector<T>& operator()(const Polynomial<T>& ar, Index count, double limit) {
        const Index p = ar.degree();
        partials_ = ar.c;
        const T share = step_down(partials_);
        gamma_.resize(std::max(count, p + 1));
        gamma_[0] = if_above(share, 1 / limit, 1 / share);
        c_.resize(p + 1);
        for (Index k = 1; k <= p; ++k) {
            step_up(c_.data(), k, partials_[k]);
            T sum{};
            for (Index j = k; j > 0; --j) sum -= c_[j] * gamma_[k - j];
            gamma_[k] = sum;
        }
        for (Index h = p + 1; h < count; ++h) gamma_[h] = -ar.on_past(&gamma_[h]);
        return gamma_;
    }

  private:
    std::vector<T> partials_, c_, gamma_;
};

inline double fractional_noise_variance(double d) { return std::tgamma(1 - 2 * d) / std::pow(std::tgamma(1 - d), 2); }

// Solve a x = b in place by elimination with partial pivoting; a is n by n, row by row.
inline void solve(std::vector<double>& a, double* b, Index n) {
    for (Index k = 0; k < n; ++k) {
        Index pivot = k;
        for (Index i = k + 1; i < n; ++i)
            if (std::abs(a[i * n + k]) > std::abs(a[pivot * n + k])) pivot = i;
        if (pivot != k) std::swap_ranges(&a[k * n], &a[k * n] + n, &a[pivot * n]);
        std::swap(b[k], b[pivot]);
        for (Index i = k + 1; i < n; ++i) {
            const double ratio = a[i * n + k] / a[k * n + k];
            if (ratio == 0) continue;
            for (Index j = k + 1; j < n; ++j) a[i * n + j] -= ratio * a[k * n + j];
            b[i] -= ratio * b[k];
        }
        spend(n * n);
    }
    for (Index k = n - 1; k >= 0; --k)
        b[k] = (b[k] - dot(a.data() + k * n + k + 1, b + k + 1, n - k - 1)) / a[k * n + k];
}

// Covariances of w, where u = ar(L) w is fractional noise.
class FractionalCovariances {
  public:
    // Prepare lags up to `last`. False unless the process is stationary.
    bool set(const Polynomial<double>& ar, double d, Index last) {
        if (!(std::abs(d) < 0.5) || !roots_within(ar, 1)) return false;
        const Index p = ar.degree(), count = round_up(std::max(last, p) + 1, kWidth);
        // Stored backwards, so that the recursion c(h) = gamma_u(h) + sum phi_j c(h + j) runs forwards in memory.
        reversed_.resize(p + count);
        origin_ = p + count - 1;
        double gamma = fractional_noise_variance(d);
        for (Index h = 0; h < count; ++h) {
            reversed_[origin_ - h] = gamma;
            gamma *= (h + d) / (h + 1 - d);
        }
        start_recursion(ar, d, count);
        filter_.set(ar);
        filter_.apply(reversed_.data() + p, count);
        solve_first_lags(ar);
        return true;
    }

    double cross(Index h) const { return reversed_[origin_ - h]; }  // c(h) = Cov(u[t + h], w[t])
    double own(Index h) const { return first_[h]; }                 // Cov(w[t + h], w[t]) for h <= p

    // Autocovariances 0..count-1 of the whole process.
    bool autocovariances(const Process<double>& process, Index count, std::vector<double>& gamma) {
        const Index needed = count + process.ma.degree();
        if (!set(process.ar, process.d, needed)) return false;
        std::vector<double> inner = first_;
        inner.resize(std::max(needed, length(first_)));
        for (Index h = length(first_); h < needed; ++h) inner[h] = cross(h) - process.ar.on_past(&inner[h]);
        apply_moving_average(process.ma, inner.data(), count, gamma);
        return true;
    }

  private:
    // c(h) for h = far..far+p-1. Fractional noise has gamma_u(h) = (sin pi d / pi) B(h + d, 1 - 2d), a mixture of
    // exponentials exp(-s h), and c(h) is that mixture with each term divided by ar(exp(-s)). The trapezoid rule in
    // log s converges geometrically; below the last node the terms form a geometric series.
    void start_recursion(const Polynomial<double>& ar, double d, Index far) {
        const Index p = ar.degree();
        if (p == 0) return;
        constexpr double step = 0.25;
        constexpr Index nodes = 208;
        if (far != far_) {
            far_ = far;
            s_.resize(nodes), log_gap_.resize(nodes), gap_.resize(nodes), base_.resize(nodes);
            for (Index k = 0; k < nodes; ++k) {
                s_[k] = 44.0 / far * std::exp(-step * k);
                gap_[k] = -std::expm1(-s_[k]);
                log_gap_[k] = std::log(gap_[k]);
                base_[k] = step * s_[k] * std::exp(-s_[k] * far);
            }
        }
        // ar(z) = ar(1) - (1 - z) sum tails[j] z^j keeps its precision beside a root near 1.
        tails_.assign(p + 1, 0);
        for (Index j = p; j > 0; --j) tails_[j - 1] = tails_[j] + ar.c[j];
        sums_.assign(p, Lanes{});
        Lanes last_terms{};
        for (Index k = 0; k < nodes; k += kWidth) {
            const Lanes gap = load(&gap_[k]), z = 1 - gap;
            Lanes slope{};
            for (Index j = p - 1; j >= 0; --j) slope = slope * z + tails_[j];
            Lanes term = load(&base_[k]) * exp_of(-d * (load(&s_[k]) + 2 * load(&log_gap_[k])));
            last_terms = term /= (1 + tails_[0]) - gap * slope;
            for (Index j = 0; j < p; ++j, term *= z) sums_[j] += term;
        }
        const double remainder = last_terms[kWidth - 1] / std::expm1(step * (1 - 2 * d));
        for (Index j = 0; j < p; ++j) {
            double sum = remainder;
            for (Index i = 0; i < kWidth; ++i) sum += sums_[j][i];
            reversed_[p - 1 - j] = std::sin(kPi * d) / kPi * sum;
        }
    }

    // gamma(h) - sum phi_j gamma(h - j) = c(h) for h = 0..p.
    void solve_first_lags(const Polynomial<double>& ar) {
        const Index size = ar.degree() + 1;
        system_.assign(size * size, 0);
        first_.resize(size);
        for (Index h = 0; h < size; ++h) {
            first_[h] = cross(h);
            for (Index j = 0; j < size; ++j) system_[h * size + std::abs(h - j)] += ar.c[j];
        }
        solve(system_, first_.data(), size);
    }

    InverseFilter filter_;
    std::vector<double> reversed_, first_, system_, tails_, s_, gap_, log_gap_, base_;
    std::vector<Lanes> sums_;
    Index origin_ = 0, far_ = 0;
};

}  // namespace arfimax
