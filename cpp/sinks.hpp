// Where whitened rows go. A filter calls row() for each observation, and skip() for one that it passes over.
#pragma once

#include "columns.hpp"
#include "wide.hpp"

namespace arfimax {

// C' R^-1 C (lower triangle) and log |R|: all that the likelihood needs.
template <class T>
struct CrossProducts {
    Index size = 0;
    std::vector<T> cells;
    T log_determinant{};

    void reset(Index columns) {
        size = columns;
        cells.assign(size * size, T{});
        log_determinant = T{};
        product_ = splat<T>(1);
    }

    T& operator()(Index i, Index j) { return cells[i * size + j]; }

    void row(Index t, const T* errors, Index active, T variance, T precision) {
        for (Index i = 0; i < active; ++i) {
            const T weighted = errors[i] * precision;
            T* line = &cells[i * size];
            for (Index j = 0; j <= i; ++j) line[j] += weighted * errors[j];
        }
        product_ *= variance;
        if (t % 16 == 15) finish();
    }

    void skip(Index t, const T*, Index, T) {
        if (t % 16 == 15) finish();
    }

    void finish() {
        log_determinant += log_of(product_);
        product_ = splat<T>(1);
    }

    // Project columns first..last-1 out of those before them. Returns the log determinant of their block.
    T eliminate(Index first, Index last) {
        T total{};
        for (Index k = last - 1; k >= first; --k) {
            const T* pivot_row = &cells[k * size];
            const T inverse = 1 / pivot_row[k];
            total += log_of(pivot_row[k]);
            for (Index i = 0; i < k; ++i) {
                const T ratio = pivot_row[i] * inverse;
                T* line = &cells[i * size];
                for (Index j = 0; j <= i; ++j) line[j] -= ratio * pivot_row[j];
            }
        }
        return total;
    }

    // Integrate out every column after the data, under a flat prior.
    void integrate(Index dense) { log_determinant += eliminate(dense, size); }

  private:
    T product_{};
};

// One-step prediction errors and their variances, from row `first` on. Nuisance columns are removed by recursive
// least squares (Gentleman's square-root-free rotations), so each row is predicted from the rows before it alone.
// Columns arrive as: data, `extra` nuisance columns of the filter's own, gaps, future.
class Innovations {
  public:
    // `errors` is (data and future columns) by kept rows, and starts at zero.
    Innovations(const Columns& columns, Index first, double* errors, double* variances)
        : columns_(columns), first_(first), errors_(errors), variances_(variances) {}

    void reset(Index size) {
        size_ = size;
        extra_ = size - columns_.count();
        nuisance_end_ = columns_.dense + extra_ + columns_.gaps;
        weights_.assign(size, 0);
        triangle_.assign((nuisance_end_ - columns_.dense) * size, 0);
        x_.resize(size);
    }

    template <class T>
    void row(Index t, const T* errors, Index active, T variance, T) {
        take(t, errors, active, narrow(variance), true);
    }

    template <class T>
    void skip(Index t, const T* errors, Index active, T variance) {
        take(t, errors, active, narrow(variance), false);
    }

    void finish() {}

  private:
    template <class T>
    void take(Index t, const T* errors, Index active, double variance, bool observed) {
        const Index dense = columns_.dense;
        double* x = x_.data();
        for (Index c = 0; c < active; ++c) x[c] = narrow(errors[c]);
        variance = if_above(variance, 0, variance);
        for (Index j = dense; j < std::min(active, nuisance_end_); ++j) {
            double* line = &triangle_[(j - dense) * size_];
            const double lead = x[j], before = weights_[j];
            if (before == 0) {
                if (std::abs(lead) < 1e-9) continue;
                // The row is spent on learning this column. Only a gap's own row still has a finite forecast.
                if (observed) {
                    weights_[j] = lead * lead / variance;
                    for (Index c = 0; c < active; ++c) line[c] = x[c] / lead;
                }
                const bool own = j >= dense + extra_ && columns_.pulses[j - dense - extra_] == t;
                return record(t, active, own ? variance : kInfinity);
            }
            const double after = before + lead * lead / variance, gain = observed ? lead / (variance * after) : 0;
            const auto rotate = [&](Index from, Index to) {
                for (Index c = from; c < to; ++c) line[c] += gain * (x[c] -= lead * line[c]);
            };
            rotate(0, dense);
            rotate(j + 1, active);
            variance *= after / before;
            if (observed) weights_[j] = after;
        }
        record(t, active, variance);
    }

    void record(Index t, Index active, double variance) {
        if (t % 64 == 0) spend(64 * active * (1 + nuisance_end_ - columns_.dense));
        if (t < first_) return;
        const Index kept = columns_.rows - first_, dense = columns_.dense;
        variances_[t - first_] = variance;
        for (Index c = 0; c < dense; ++c) errors_[c * kept + t - first_] = x_[c];
        for (Index c = nuisance_end_; c < active; ++c) errors_[(c - nuisance_end_ + dense) * kept + t - first_] = x_[c];
    }

    const Columns& columns_;
    Index first_, size_ = 0, extra_ = 0, nuisance_end_ = 0;
    double *errors_, *variances_;
    std::vector<double> weights_, triangle_, x_;
};

}  // namespace arfimax
