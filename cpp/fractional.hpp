// The exact ARFIMA filter in linear time. docs/methods.md derives it.
//
// With y = ma(L) w, the q values of w before the sample are unknown: they become q nuisance columns. After the first
// p values (the head), u = ar(L) w is fractional noise, which one convolution whitens. The p columns Cov(u, head),
// whitened in the same way, tie the head back in.
#pragma once

#include "autocovariance.hpp"
#include "convolution.hpp"
#include "sinks.hpp"

namespace arfimax {

// a <- its lower Cholesky factor, n by n. A matrix that is not positive definite leaves NaNs.
inline void cholesky(std::vector<double>& a, Index n) {
    for (Index i = 0; i < n; ++i)
        for (Index j = 0; j <= i; ++j) {
            const double rest = a[i * n + j] - dot(&a[i * n], &a[j * n], j);
            a[i * n + j] = i == j ? std::sqrt(if_above(rest, 0, rest)) : rest / a[j * n + j];
        }
}

// x <- factor^-1 x.
inline void forward_solve(const std::vector<double>& factor, Index n, double* x) {
    for (Index i = 0; i < n; ++i) x[i] = (x[i] - dot(&factor[i * n], x, i)) / factor[i * n + i];
}

// Tying in the head subtracts numbers of the size of its variance, known to 1e-13, to get numbers near 1.
constexpr double kLargestFractionalVariance = 1e11;

class Fractional {
  public:
    Fractional(const Columns& columns, Index p, Index q)
        : columns_(columns), p_(p), q_(q), size_(columns.count() + q), rows_(columns.rows + q), filter_(rows_) {
        whitened_.assign((p + size_) * kChunk);
        for (Buffer* vector : {&before_, &after_}) vector->assign(kChunk);
    }

    bool cross_products(const Process<double>& process, CrossProducts<double>& out) {
        if (!start(process)) return false;
        const Index all = p_ + size_;
        products_.assign(all * all, 0);
        for (Index first = 0; first < rows_; first += kChunk) {
            const Index count = whiten_chunk(process, first);
            for (Index i = 0; i < p_ + active_; ++i)
                for (Index j = 0; j <= i; ++j) products_[i * all + j] += dot(column(i), column(j), count);
        }
        // Given u, the head has mean W'u and covariance Gamma - W'W, where W is the whitened Cov(u, head).
        for (Index i = 0; i < p_; ++i)
            for (Index j = 0; j <= i; ++j) head_factor_[i * p_ + j] -= products_[i * all + j];
        cholesky(head_factor_, p_);
        out.reset(size_);
        out.log_determinant = log_determinant_;
        for (Index i = 0; i < p_; ++i) out.log_determinant += 2 * std::log(head_factor_[i * p_ + i]);
        for (Index c = 0; c < size_; ++c) {
            for (Index i = 0; i < p_; ++i) head(c)[i] -= products_[(p_ + c) * all + i];
            forward_solve(head_factor_, p_, head(c));
            for (Index j = 0; j <= c; ++j) out(c, j) = products_[(p_ + c) * all + p_ + j] + dot(head(c), head(j), p_);
        }
        return true;
    }

    bool innovations(const Process<double>& process, Innovations& sink) {
        if (!start(process)) return false;
        sink.reset(size_);
        cholesky(head_factor_, p_);
        errors_.resize(size_);
        // Whitened by its Cholesky factor, the head starts with the identity as its precision matrix.
        precision_.assign(p_ * p_, 0);
        for (Index i = 0; i < p_; ++i) precision_[i * p_ + i] = 1;
        for (Index first = 0; first < rows_; first += kChunk) {
            whiten_chunk(process, first);
            for (Index s = first; s < std::min(first + kChunk, rows_); ++s) {
                if (s == p_ - 1) emit_head(sink);
                if (s >= p_) emit_row(s - q_, s - first, sink);
            }
        }
        return true;
    }

  private:
    double* column(Index c) { return &whitened_[c * kChunk]; }
    double* head(Index c) { return heads_.data() + c * p_; }

    bool start(const Process<double>& process) {
        if (!(std::abs(process.d) < 0.5)) return false;
        if (p_ > 0 &&
            !(covariances_.set(process.ar, process.d, rows_) && covariances_.own(0) < kLargestFractionalVariance))
            return false;
        head_factor_.resize(p_ * p_);
        for (Index i = 0; i < p_; ++i)
            for (Index j = 0; j <= i; ++j) head_factor_[i * p_ + j] = covariances_.own(i - j);
        filter_.set(process.d);
        inverse_ma_.set(process.ma);
        memories_.assign((p_ + size_) * filter_.memory_size(), 0);
        reach_ = round_up(std::max(p_, q_), kWidth);
        recent_.assign(size_ * reach_, 0);
        w_.assign(reach_ + kChunk);
        heads_.assign(size_ * p_, 0);
        started_ = columns_.dense;
        log_determinant_ = 0;
        return true;
    }

    // Hosking's (1981) prediction weights factorise: the innovation at t is (1 / a_t) sum pi_j a_(t-j) u_(t-j), with
    // a_t = a_(t-1) (1 - d / t), and its variance is v_t = v_(t-1) (1 - (d / (t - d))^2).
    void set_scales(double d, Index first, Index count) {
        double* __restrict a = before_.data(), * __restrict v = after_.data();
        const int from = int(std::clamp<Index>(p_ - first, 0, count)), to = int(std::min(count, rows_ - first));
        const double origin = double(first - p_);
        for (int i = from; i < to; ++i) {
            const double t = std::max(origin + i, 1.0), ratio = d / (t * (t - d)), partial = ratio * t;
            a[i] = 1 - ratio * (t - d);
            v[i] = 1 - partial * partial;
        }
        if (from < to && first + from == p_) {
            a[from] = v[from] = a_ = 1;
            v_ = fractional_noise_variance(d);
        }
        double a_t = a_, v_t = v_, product = 1;
        for (int i = from; i < to; ++i) {
            a[i] = a_t *= a[i];
            v[i] = v_t *= v[i];
            product *= v_t;
        }
        a_ = a_t, v_ = v_t;
        log_determinant_ += std::log(product);
        for (int i = from; i < to; ++i) v[i] = 1 / (a[i] * std::sqrt(v[i]));
        for (double* scale : {a, v}) {
            std::fill(scale, scale + from, 0.0);
            std::fill(scale + to, scale + count, 0.0);
        }
    }

    // Whiten rows first.. of the padded series into `whitened_`, and return how many, rounded up with zeros.
    Index whiten_chunk(const Process<double>& process, Index first) {
        const Index count = round_up(std::min(kChunk, rows_ - first), kStripe);
        set_scales(process.d, first, count);
        columns_.activate(first + count - 1 - q_, started_);
        active_ = started_ + q_;
        double* __restrict u = filter_.input();
        for (Index c = 0; c < p_ + active_; ++c) {
            if (c < p_) {
                std::fill_n(u, count, 0.0);
                const Index end = std::min(first + count, rows_);
                for (Index s = std::max(first, p_); s < end; ++s) u[s - first] = covariances_.cross(s - c);
            } else {
                filter_short_memory(process.ar, c - p_, first, count, u);
            }
            double* __restrict out = column(c);
            for (Index i = 0; i < count; i += kWidth) store(u + i, load(u + i) * load(&before_[i]));
            filter_.apply(count, &memories_[c * filter_.memory_size()], out);
            for (Index i = 0; i < count; i += kWidth) store(out + i, load(out + i) * load(&after_[i]));
        }
        spend(count * (p_ + active_) * (16 + p_ + active_));
        return count;
    }

    // u = ar(L) / ma(L) applied to column c, in the order: data, the q unit columns, pulses.
    void filter_short_memory(const Polynomial<double>& ar, Index c, Index first, Index count, double* __restrict u) {
        double *w = &w_[reach_], *recent = recent_.data() + c * reach_;
        std::copy_n(recent, reach_, w - reach_);
        const Index unit = c - columns_.dense;
        if (unit >= 0 && unit < q_) {
            std::fill_n(w, count, 0.0);
            if (unit >= first && unit < first + count) w[unit - first] = 1;
        } else {
            columns_.copy(unit < 0 ? c : c - q_, first - q_, count, w);
        }
        inverse_ma_.apply(w, count);
        for (Index s = first; s < std::min(p_, first + count); ++s) head(c)[s] = w[s - first];
        for (Index i = 0; i < count; i += kWidth) {
            Lanes sum = load(w + i);
            for (Index j : ar.lags) sum += ar.c[j] * load(w + i - j);
            store(u + i, sum);
        }
        std::copy_n(w + count - reach_, reach_, recent);
    }

    void emit_head(Innovations& sink) {
        for (Index c = 0; c < active_; ++c) forward_solve(head_factor_, p_, head(c));
        for (Index s = 0; s < p_; ++s) {
            const double deviation = head_factor_[s * p_ + s];
            for (Index c = 0; c < active_; ++c) errors_[c] = head(c)[s] * deviation;
            sink.row(s - q_, errors_.data(), active_, deviation * deviation, 0.0);
        }
    }

    // Predict the next whitened u from what the earlier ones left unexplained of the head.
    void emit_row(Index t, Index i, Innovations& sink) {
        tie_.resize(p_), pull_.resize(p_);
        for (Index j = 0; j < p_; ++j) tie_[j] = column(j)[i];
        forward_solve(head_factor_, p_, tie_.data());
        double variance = 1;
        for (Index j = 0; j < p_; ++j) variance -= tie_[j] * (pull_[j] = dot(&precision_[j * p_], tie_.data(), p_));
        const double deviation = 1 / (before_[i] * after_[i]);
        for (Index c = 0; c < active_; ++c) {
            const double value = column(p_ + c)[i];
            errors_[c] = (value - dot(pull_.data(), head(c), p_)) * deviation;
            for (Index j = 0; j < p_; ++j) head(c)[j] -= tie_[j] * value;
        }
        for (Index j = 0; j < p_; ++j)
            for (Index k = 0; k < p_; ++k) precision_[j * p_ + k] += pull_[j] * pull_[k] / variance;
        sink.row(t, errors_.data(), active_, variance * deviation * deviation, 0.0);
    }

    const Columns& columns_;
    const Index p_, q_, size_, rows_;  // size_ counts the unit columns, and rows_ their q rows of padding
    Index reach_ = 0, started_ = 0, active_ = 0;
    double a_ = 1, v_ = 1, log_determinant_ = 0;
    FractionalFilter filter_;
    FractionalCovariances covariances_;
    InverseFilter inverse_ma_;
    Buffer whitened_, before_, after_, w_;
    std::vector<double> memories_, recent_, heads_, head_factor_, products_, precision_, tie_, pull_, errors_;
};

}  // namespace arfimax
