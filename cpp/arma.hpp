// ARMA filters that need no covariance matrix. T is a double, a Wide, or Lanes with one parameter point each.
#pragma once

#include <type_traits>
#include <utility>

#include "autocovariance.hpp"
#include "sinks.hpp"

namespace arfimax {

// The filters subtract numbers of the size of the AR variance to get numbers near 1. Past this, nothing is left.
template <class T>
constexpr double kLargestVariance = std::is_same_v<T, Wide> ? 1e24 : 1e13;

// The exact filter in O(r) a row, r = max(p, q), by the Chandrasekhar recursions (Morf, Sidhu and Kailath 1974).
// The state holds the forecasts 0..r-1 steps ahead, so the transition is a shift and one sparse product.
template <class T>
class Chandrasekhar {
  public:
    // Returns zero, or a rejection.
    template <class Sink>
    T run(const Process<T>& process, const Columns& columns, Sink& sink) {
        const Index r = std::max<Index>({process.ar.degree(), process.ma.degree(), 1});
        if constexpr (std::is_same_v<T, Lanes>) {
            // Searches spend their time on small models, whose whole filter fits in the registers.
            if (columns.count() == 1 && r <= 2) return second_order<1>(process, columns, sink);
            if (columns.count() == 2 && columns.dense == 2 && r <= 2) return second_order<2>(process, columns, sink);
        }
        return any_order(process, columns, r, sink);
    }

  private:
    void set_autocovariances(const Process<T>& process, Index r) {
        const auto& inner = covariances_(process.ar, r + 1 + process.ma.degree(), kLargestVariance<T>);
        apply_moving_average(process.ma, inner.data(), r + 1, gamma_);
    }

    template <class Sink>
    T any_order(const Process<T>& process, const Columns& columns, Index r, Sink& sink) {
        set_autocovariances(process, r);
        gain_.assign(gamma_.begin() + 1, gamma_.end());
        change_ = gain_;
        change_.emplace_back();
        states_.assign(columns.count() * (r + 1), T{});
        errors_.resize(columns.count());
        sink.reset(columns.count());

        T variance = gamma_[0], precision = 1 / variance;
        T* __restrict gain = gain_.data(), * __restrict change = change_.data(), * __restrict errors = errors_.data();
        bool settled = false;
        for (Index t = 0, active = columns.dense; t < columns.rows; ++t) {
            columns.activate(t, active);
            for (Index c = 0; c < active; ++c) {
                T* __restrict state = &states_[c * (r + 1)];
                errors[c] = columns.at(c, t) - state[0];
                const T surprise = errors[c] * precision, last = process.ar.on_past(state + r);
                for (Index i = 0; i < r - 1; ++i) state[i] = state[i + 1] + gain[i] * surprise;
                state[r - 1] = gain[r - 1] * surprise - last;
            }
            sink.row(t, errors, active, variance, precision);
            if (t % 32 == 31) spend(32 * active * (r + active));
            if (settled) continue;

            const T partial = change[0] * precision;
            variance -= partial * change[0];
            precision = 1 / variance;
            change[r] = -process.ar.on_past(change + r);
            for (Index i = 0; i < r; ++i) {
                const T shifted = change[i + 1];
                change[i] = shifted - partial * gain[i];
                gain[i] -= partial * shifted;
            }
            // The gain moves by the square of `change`, so from here on it is constant to rounding.
            if (t % 16 == 15) settled = std::none_of(change, change + r, [](T x) { return any_above(x * x, 1e-20); });
        }
        sink.finish();
        // No forecast beats the innovation's variance of 1: a smaller one means that precision was lost.
        return if_above(variance, 0.999, T{});
    }

    // The same recursions, written out for r = 2 and data columns alone.
    template <Index kColumns>
    T second_order(const Process<T>& process, const Columns& columns, CrossProducts<T>& sink) {
        constexpr Index kSpan = 16;
        set_autocovariances(process, 2);
        const Index p = process.ar.degree(), rows = columns.rows;
        const T ar1 = p > 0 ? process.ar.c[1] : T{}, ar2 = p > 1 ? process.ar.c[2] : T{};
        T variance = gamma_[0], precision = 1 / variance, product = splat<T>(1), log_determinant{};
        T gain[2] = {gamma_[1], gamma_[2]}, change[2] = {gain[0], gain[1]};
        T states[kColumns][2] = {}, cells[kColumns][kColumns] = {};
        bool settled = false;
        for (Index first = 0; first < rows; first += kSpan) {
            for (Index t = first; t < std::min(first + kSpan, rows); ++t) {
                T errors[kColumns];
                for (Index c = 0; c < kColumns; ++c) {
                    T* state = states[c];
                    errors[c] = columns.data[c * rows + t] - state[0];
                    const T surprise = errors[c] * precision, last = ar1 * state[1] + ar2 * state[0];
                    state[0] = state[1] + gain[0] * surprise;
                    state[1] = gain[1] * surprise - last;
                    for (Index j = 0; j <= c; ++j) cells[c][j] += surprise * errors[j];
                }
                product *= variance;
                if (settled) continue;

                const T partial = change[0] * precision, beyond = -(ar1 * change[1] + ar2 * change[0]);
                variance -= change[0] * change[0] * precision;
                precision = 1 / variance;
                change[0] = change[1] - partial * gain[0];
                gain[0] -= partial * change[1];
                change[1] = beyond - partial * gain[1];
                gain[1] -= partial * beyond;
            }
            settled = !any_above(change[0] * change[0] + change[1] * change[1], 1e-20);
            if (any_above(product, 1e30)) log_determinant += log_of(std::exchange(product, splat<T>(1)));
            if (first % (64 * kSpan) == 0) spend(64 * kSpan * kColumns * (2 + kColumns));
        }
        sink.reset(kColumns);
        for (Index c = 0; c < kColumns; ++c)
            for (Index j = 0; j <= c; ++j) sink(c, j) = cells[c][j];
        sink.log_determinant = log_determinant + log_of(product);
        return if_above(variance, 0.999, T{});
    }

    AutoregressiveCovariances<T> covariances_;
    std::vector<T> gamma_, gain_, change_, states_, errors_;
};

// The conditional filter: disturbances and innovations before the sample, and at a gap, count as zero.
template <class T>
class Conditional {
  public:
    template <class Sink>
    void run(const Process<T>& process, const Columns& columns, Sink& sink) {
        constexpr Index kSpan = 256;
        const Index r = std::max(process.ar.degree(), process.ma.degree()), stride = r + kSpan, count = columns.count();
        pasts_.assign(2 * count * stride, T{});
        errors_.resize(count);
        sink.reset(count);
        auto gap = columns.skipped.begin();
        for (Index t = 0; t < columns.rows; ++t) {
            const bool missing = gap != columns.skipped.end() && *gap == t;
            for (Index c = 0; c < count; ++c) {
                T *value = &pasts_[2 * c * stride + r + t % kSpan], *error = value + stride;
                errors_[c] = columns.at(c, t) + process.ar.on_past(value) - process.ma.on_past(error);
                *value = splat<T>(missing ? 0 : columns.at(c, t));
                *error = missing ? T{} : errors_[c];
            }
            if (missing) {
                sink.skip(t, errors_.data(), count, splat<T>(1));
                ++gap;
            } else {
                sink.row(t, errors_.data(), count, splat<T>(1), splat<T>(1));
            }
            if (t % kSpan < kSpan - 1) continue;
            for (Index c = 0; c < 2 * count; ++c)
                for (Index i = 0; i < r; ++i) pasts_[c * stride + i] = pasts_[c * stride + kSpan + i];
            spend(kSpan * count * (r + count));
        }
        sink.finish();
    }

  private:
    std::vector<T> pasts_, errors_;
};

}  // namespace arfimax
