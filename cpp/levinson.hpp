// Durbin-Levinson in O(n^2): the ARFIMA filter for short series, long seasonal polynomials and a noninvertible MA.
#pragma once

#include "fractional.hpp"

namespace arfimax {

class Levinson {
  public:
    template <class Sink>
    bool run(const Process<double>& process, const Columns& columns, Sink& sink) {
        const Index n = columns.rows;
        if (!covariances_.autocovariances(process, n + 1, gamma_)) return false;
        if (!(covariances_.own(0) < kLargestFractionalVariance)) return false;
        // The prediction-error filter is kept in both directions, so that every loop runs forwards.
        forward_.assign(n + 1, 0);
        backward_.assign(n + 1, 0);
        forward_[0] = backward_[n] = 1;
        errors_.resize(columns.count());
        sink.reset(columns.count());
        double variance = gamma_[0];
        for (Index t = 0, active = columns.dense; t < n; ++t) {
            columns.activate(t, active);
            const double* weights = &backward_[n - t];
            for (Index c = 0; c < columns.dense; ++c) errors_[c] = dot(weights, columns.data + c * n, t + 1);
            for (Index c = columns.dense; c < active; ++c) errors_[c] = on_pulse(columns, c, t, weights);
            sink.row(t, errors_.data(), active, variance, 1 / variance);

            const double partial = dot(weights, &gamma_[1], t + 1) / variance;
            double* __restrict forward = forward_.data(), * __restrict backward = &backward_[n - t - 1];
            for (Index j = 0; j <= t + 1; ++j) {
                const double ahead = forward[j];
                forward[j] -= partial * backward[j];
                backward[j] -= partial * ahead;
            }
            variance *= 1 - partial * partial;
            if (!(variance > 0.999)) return false;  // below the innovation's variance: precision was lost
            spend(t * (columns.dense + 2) + active * active);
        }
        sink.finish();
        return true;
    }

  private:
    static double on_pulse(const Columns& columns, Index c, Index t, const double* weights) {
        const Index start = columns.pulses[c - columns.dense];
        double sum = start >= 0 ? weights[start] : 0;
        for (Index j : columns.differences.lags)
            if (start + j >= 0 && start + j <= t) sum += columns.differences.c[j] * weights[start + j];
        return sum;
    }

    FractionalCovariances covariances_;
    std::vector<double> gamma_, forward_, backward_, errors_;
};

}  // namespace arfimax
