// ARMA filters that need no covariance matrix. T is a double, a Wide, or Lanes with one parameter point each.
#pragma once

#include <type_traits>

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
            // Searches spend their time on small models, whose loops cost more to count than to run.
            if (columns.count() == 1 && r <= 2) return filter<2, 1>(process, columns, 2, sink);
            if (columns.count() == 2 && columns.dense == 2 && r <= 2) return filter<2, 2>(process, columns, 2, sink);
        }
        return filter<0, 0>(process, columns, r, sink);
    }

  private:
    // A nonzero kOrder or kColumns is the value of r, or the number of columns, known when compiling.
    template <Index kOrder, Index kColumns, class Sink>
    T filter(const Process<T>& process, const Columns& columns, Index order, Sink& sink) {
        const Index r = kOrder ? kOrder : order;
        const auto& inner = covariances_(process.ar, r + 1 + process.ma.degree(), kLargestVariance<T>);
        apply_moving_average(process.ma, inner.data(), r + 1, gamma_);
        gain_.assign(gamma_.begin() + 1, gamma_.end());
        change_ = gain_;
        change_.emplace_back();
        states_.assign(columns.count() * (r + 1), T{});
        errors_.resize(columns.count());
        sink.reset(columns.count());

        T variance = gamma_[0], precision = 1 / variance;
        T* __restrict gain = gain_.data(), * __restrict change = change_.data(), * __restrict errors = errors_.data();
        bool settled = false;
        for (Index t = 0, active = kColumns ? kColumns : columns.dense; t < columns.rows; ++t) {
            if (!kColumns) columns.activate(t, active);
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
