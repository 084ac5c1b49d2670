// The full Kalman filter, for ARMA data with gaps and for a given initial state.
#pragma once

#include "arma.hpp"

namespace arfimax {

// The initial state of the response and its covariance, in units of the innovation; null for the stationary start.
struct Prior {
    const double* mean = nullptr;
    const double* covariance = nullptr;
};

// The state is Hamilton's: the last r = max(p, q + 1) values of w, where ar(L) w is white noise and y = ma(L) w.
// When the data are differenced, a missing level enters several rows, so it joins the state until the last of them.
template <class T>
class Kalman {
  public:
    explicit Kalman(Prior prior = {}) : prior_(prior) {}

    template <class Sink>
    void run(const Process<T>& process, const Columns& columns, Sink& sink) {
        start(process, columns);
        sink.reset(columns.count());
        auto gap = columns.skipped.begin();
        for (Index t = 0, active = columns.dense; t < columns.rows; ++t) {
            columns.activate(t, active);
            set_loading(process.ma, columns.differences, t);
            const T variance = predict(columns, t, active);
            if (gap != columns.skipped.end() && *gap == t) {
                sink.skip(t, errors_.data(), active, variance);
                if (columns.differences.degree() > 0) remember_gap(t, columns.differences.degree(), active, variance);
                ++gap;
            } else {
                const T precision = 1 / variance;
                sink.row(t, errors_.data(), active, variance, precision);
                update(active, precision);
            }
            advance(process.ar, active);
            spend(size_ * (size_ + active));
        }
        sink.finish();
    }

  private:
    T& cov(Index i, Index j) { return covariance_[i * stride_ + j]; }
    T* mean(Index column) { return &means_[column * stride_]; }

    void start(const Process<T>& process, const Columns& columns) {
        size_ = r_ = std::max(process.ar.degree(), process.ma.degree() + 1);
        stride_ = r_ + std::min(columns.differences.degree() + 1, length(columns.skipped));
        covariance_.assign(stride_ * stride_, T{});
        means_.assign(columns.count() * stride_, T{});
        errors_.resize(columns.count());
        gain_.resize(stride_);
        gap_rows_.clear();
        if (prior_.covariance) {
            for (Index i = 0; i < r_; ++i) {
                mean(0)[i] = splat<T>(prior_.mean[i]);
                for (Index j = 0; j < r_; ++j) cov(i, j) = splat<T>(prior_.covariance[i * r_ + j]);
            }
            return;
        }
        const auto& gamma = covariances_(process.ar, r_, kLargestVariance<T>);
        for (Index i = 0; i < r_; ++i)
            for (Index j = 0; j < r_; ++j) cov(i, j) = gamma[std::abs(i - j)];
    }

    // Row t of the data is ma(L) w, plus the errors of the stand-ins for recent missing levels.
    void set_loading(const Polynomial<T>& ma, const Polynomial<double>& differences, Index t) {
        loading_.assign(1, {splat<T>(1), 0});
        for (Index j : ma.lags) loading_.push_back({ma.c[j], j});
        for (Index slot = 0; slot < length(gap_rows_); ++slot) {
            const Index lag = t - gap_rows_[slot];
            if (lag <= differences.degree() && differences.c[lag] != 0)
                loading_.push_back({splat<T>(differences.c[lag]), r_ + slot});
        }
    }

    T loaded(const T* state) const {
        T sum{};
        for (const Term& term : loading_) sum += term.weight * state[term.index];
        return sum;
    }

    T predict(const Columns& columns, Index t, Index active) {
        for (Index c = 0; c < active; ++c) errors_[c] = columns.at(c, t) - loaded(mean(c));
        for (Index i = 0; i < size_; ++i) gain_[i] = loaded(&cov(i, 0));
        const T variance = loaded(gain_.data());
        return if_above(variance, prior_.covariance ? 0 : 0.999, variance);
    }

    void update(Index active, T precision) {
        for (Index c = 0; c < active; ++c) {
            const T surprise = errors_[c] * precision;
            for (Index i = 0; i < size_; ++i) mean(c)[i] += gain_[i] * surprise;
        }
        // The gains are multiplied first, to keep the matrix exactly symmetric.
        for (Index i = 0; i < size_; ++i) {
            T* line = &cov(i, 0);
            const T gain = gain_[i];
            for (Index j = 0; j < size_; ++j) line[j] -= gain * gain_[j] * precision;
        }
    }

    // The stand-in's error is this row's prediction error. It takes the place of a gap that no row sees any more.
    void remember_gap(Index t, Index reach, Index active, T variance) {
        auto slot = std::find_if(gap_rows_.begin(), gap_rows_.end(), [&](Index row) { return t - row >= reach; });
        if (slot == gap_rows_.end()) slot = gap_rows_.insert(slot, t);
        *slot = t;
        const Index place = r_ + (slot - gap_rows_.begin());
        size_ = r_ + length(gap_rows_);
        for (Index i = 0; i < size_; ++i) cov(i, place) = cov(place, i) = -gain_[i];
        cov(place, place) = variance;
        for (Index c = 0; c < active; ++c) mean(c)[place] = errors_[c];
    }

    void advance(const Polynomial<T>& ar, Index active) {
        const auto shift = [&](T* state) {
            T next{};
            for (Index j : ar.lags) next -= ar.c[j] * state[j - 1];
            std::copy_backward(state, state + r_ - 1, state + r_);
            state[0] = next;
        };
        for (Index c = 0; c < active; ++c) shift(mean(c));
        for (Index i = 0; i < size_; ++i) shift(&cov(i, 0));
        T corner = splat<T>(1);
        for (Index j : ar.lags) corner -= ar.c[j] * cov(j - 1, 0);
        for (Index i = r_ - 1; i > 0; --i) std::copy_n(&cov(i - 1, 0), size_, &cov(i, 0));
        for (Index j = 1; j < size_; ++j) cov(0, j) = cov(j, 0);
        cov(0, 0) = corner;
    }

    struct Term {
        T weight;
        Index index;
    };
    Prior prior_;
    AutoregressiveCovariances<T> covariances_;
    std::vector<Term> loading_;
    std::vector<T> covariance_, means_, gain_, errors_;
    std::vector<Index> gap_rows_;
    Index r_ = 0, size_ = 0, stride_ = 0;
};

}  // namespace arfimax
