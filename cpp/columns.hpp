// The columns that a filter whitens.
#pragma once

#include "polynomial.hpp"

namespace arfimax {

// Data columns (the response first), then one pulse for each unknown level: a unit vector, differenced like the data.
// The first `gaps` pulses are missing values, which get integrated out. The others mark the future.
struct Columns {
    const double* data;  // dense by rows
    Index dense, rows;
    std::vector<Index> pulses;  // ascending rows; negative among the levels that differencing uses up
    Index gaps;
    Polynomial<double> differences;
    std::vector<Index> skipped;  // ascending rows of the missing values that the Kalman filter handles itself

    Index count() const { return dense + length(pulses); }

    // Advance `active`, the number of leading columns that can be nonzero so far, to row t.
    void activate(Index t, Index& active) const {
        while (active < count() && pulses[active - dense] <= t) ++active;
    }

    double at(Index column, Index t) const {
        if (column < dense) return data[column * rows + t];
        const Index lag = t - pulses[column - dense];
        return lag >= 0 && lag <= differences.degree() ? differences.c[lag] : 0;
    }

    // Rows first..first+size-1 of a column, with zeros outside the sample.
    void copy(Index column, Index first, Index size, double* out) const {
        std::fill_n(out, size, 0.0);
        Index from = std::max<Index>(first, 0), to = std::min(first + size, rows);
        if (column < dense) {
            if (from < to) std::copy(data + column * rows + from, data + column * rows + to, out + from - first);
            return;
        }
        const Index start = pulses[column - dense];
        to = std::min(to, start + differences.degree() + 1);
        for (Index t = std::max(from, start); t < to; ++t) out[t - first] = differences.c[t - start];
    }
};

}  // namespace arfimax
