// From the coordinates of a search to coefficients, and from coefficients to a process.
#pragma once

#include "polynomial.hpp"

namespace arfimax {

struct Factor {
    bool moving_average;
    std::vector<Index> lags;
};

// A product of AR and MA factors. Its coefficients come factor by factor, then d if it is fractional.
class Model {
  public:
    Model(std::vector<Factor> parts, bool has_d) : factors(std::move(parts)), fractional(has_d), size(has_d) {
        for (const Factor& factor : factors) {
            size += length(factor.lags);
            std::vector<Index>& lags = factor.moving_average ? ma_lags_ : ar_lags_;
            std::vector<Index> product = factor.lags;
            for (Index i : lags) {
                product.push_back(i);
                for (Index j : factor.lags) product.push_back(i + j);
            }
            std::sort(product.begin(), product.end());
            lags.assign(product.begin(), std::unique(product.begin(), product.end()));
        }
    }

    Index p() const { return ar_lags_.empty() ? 0 : ar_lags_.back(); }
    Index q() const { return ma_lags_.empty() ? 0 : ma_lags_.back(); }

    template <class T, class Coefficient>
    void expand(const Coefficient* coefficients, Process<T>& process) const {
        process.ar.lags = ar_lags_;
        process.ma.lags = ma_lags_;
        process.ar.c.assign(p() + 1, T{});
        process.ma.c.assign(q() + 1, T{});
        process.ar.c[0] = process.ma.c[0] = splat<T>(1);
        Index degrees[2] = {0, 0};
        for (const Factor& factor : factors) {
            T* c = (factor.moving_average ? process.ma : process.ar).c.data();
            Index& degree = degrees[factor.moving_average];
            for (Index i = degree; i >= 0; --i) {
                const T term = factor.moving_average ? c[i] : -c[i];
                for (Index j = 0; j < length(factor.lags); ++j) c[i + factor.lags[j]] += term * coefficients[j];
            }
            degree += factor.lags.back();
            coefficients += factor.lags.size();
        }
        process.d = fractional ? T(*coefficients) : T{};
    }

    std::vector<Factor> factors;
    bool fractional;
    Index size;

  private:
    std::vector<Index> ar_lags_, ma_lags_;
};

// Coordinates x give offset + basis x. Where a bound is positive that value is an angle, and bound times its sine is
// d or a partial autocorrelation. The sine reaches the boundary smoothly, and evens out the likelihood's curvature.
struct Chart {
    const double *offset, *basis, *bounds;  // basis is model.size by dimension
    Index dimension;

    void to_coefficients(const Model& model, const Lanes* x, Lanes* out) const {
        for (Index i = 0; i < model.size; ++i) {
            Lanes value = splat<Lanes>(offset[i]);
            for (Index j = 0; j < dimension; ++j) value += basis[i * dimension + j] * x[j];
            out[i] = bounds[i] > 0 ? bounds[i] * sin_of(value) : value;
        }
        const double* bound = bounds;
        for (const Factor& factor : model.factors) {
            const Index order = length(factor.lags);
            if (*bound > 0) {
                // Durbin-Levinson, on the coefficients of 1 - phi(L); an MA polynomial has the opposite signs.
                for (Index k = 1; k < order; ++k)
                    for (Index j = 0; 2 * j < k; ++j) {
                        const Lanes front = out[j], back = out[k - 1 - j];
                        out[j] = front - out[k] * back;
                        out[k - 1 - j] = back - out[k] * front;
                    }
                if (factor.moving_average)
                    for (Index j = 0; j < order; ++j) out[j] = -out[j];
            }
            out += order;
            bound += order;
        }
    }
};

// Put up to a register's worth of points side by side. Spare lanes repeat the last point.
inline void gather(const double* points, Index count, Index dimension, Lanes* out) {
    for (Index lane = 0; lane < kWidth; ++lane)
        for (Index j = 0; j < dimension; ++j) out[j][lane] = points[std::min(lane, count - 1) * dimension + j];
}

inline void scatter(const Lanes* lanes, Index count, Index dimension, double* points) {
    for (Index lane = 0; lane < count; ++lane)
        for (Index j = 0; j < dimension; ++j) points[lane * dimension + j] = lanes[j][lane];
}

}  // namespace arfimax
