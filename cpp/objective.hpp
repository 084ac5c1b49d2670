// What the search climbs: the exact likelihood with beta and sigma concentrated out, or Whittle's approximation.
#pragma once

#include "likelihood.hpp"

namespace arfimax {

class Objective {
  public:
    Objective(const Model& model, const Chart& chart)
        : model_(model), chart_(chart), x_(chart.dimension), coefficients_(model.size) {}
    virtual ~Objective() = default;

    Index dimension() const { return chart_.dimension; }
    Index size() const { return model_.size; }

    // Values at `count` points, minus infinity where a point is rejected.
    void evaluate(const double* points, Index count, double* values) {
        for (Index first = 0; first < count; first += kWidth) {
            const Index used = place(points, first, count);
            const Lanes result = at(coefficients_.data(), used);
            for (Index i = 0; i < used; ++i) values[first + i] = std::isfinite(result[i]) ? result[i] : -kInfinity;
        }
    }

    void coefficients(const double* points, Index count, double* out) {
        for (Index first = 0; first < count; first += kWidth)
            scatter(coefficients_.data(), place(points, first, count), size(), out + first * size());
    }

  protected:
    virtual Lanes at(const Lanes* coefficients, Index used) = 0;

    const Model& model_;

  private:
    Index place(const double* points, Index first, Index count) {
        const Index used = std::min(kWidth, count - first);
        gather(points + first * dimension(), used, dimension(), x_.data());
        chart_.to_coefficients(model_, x_.data(), coefficients_.data());
        return used;
    }

    const Chart& chart_;
    std::vector<Lanes> x_, coefficients_;
};

// -(a log S + b log |R| + c log |X' R^-1 X|) / 2, with S the residual sum of squares. The three weights are
// (n, 1, 0) for maximum likelihood, and others for the modified profile likelihood.
class Concentrated : public Objective {
  public:
    Concentrated(const Model& model, const Chart& chart, Likelihood& likelihood, Index dense, const double* weights)
        : Objective(model, chart), likelihood_(likelihood), dense_(dense), weights_(weights) {}

  private:
    Lanes at(const Lanes* coefficients, Index used) override {
        if (likelihood_.takes_lanes()) return value(likelihood_.cross_products(coefficients));
        points_.resize(used * size());
        scatter(coefficients, used, size(), points_.data());
        Lanes values{};
        for (Index i = 0; i < used; ++i) values[i] = value(likelihood_.cross_products(points_.data() + i * size()));
        return values;
    }

    template <class T>
    T value(CrossProducts<T>& products) const {
        const T information = products.eliminate(1, dense_);
        return -0.5 * (weights_[0] * log_of(products(0, 0)) + weights_[1] * products.log_determinant +
                       weights_[2] * information);
    }

    Likelihood& likelihood_;
    Index dense_;
    const double* weights_;
    std::vector<double> points_;
};

// A periodogram in bins: the mean frequency, the summed ordinates, and how many they are.
struct Periodogram {
    const double *frequencies, *power, *counts;
    Index bins;
};

class Whittle : public Objective {
  public:
    Whittle(const Model& model, const Chart& chart, Periodogram periodogram)
        : Objective(model, chart), periodogram_(periodogram) {
        for (Index k = 0; k < periodogram.bins; ++k) {
            const double frequency = periodogram.frequencies[k];
            ordinates_ += periodogram.counts[k];
            table_.push_back(2 * std::log(2 * std::sin(frequency / 2)));
            for (const Factor& factor : model.factors)
                for (Index lag : factor.lags) {
                    const double sign = factor.moving_average ? 1 : -1;
                    table_.push_back(sign * std::cos(lag * frequency));
                    table_.push_back(sign * std::sin(lag * frequency));
                }
        }
    }

  private:
    Lanes at(const Lanes* coefficients, Index) override {
        const Lanes d = model_.fractional ? coefficients[size() - 1] : Lanes{};
        Lanes squares{}, log_spectrum{};
        const double* entry = table_.data();
        for (Index k = 0; k < periodogram_.bins; ++k) {
            const Lanes memory = d * *entry++;
            Lanes gains[2] = {splat<Lanes>(1), splat<Lanes>(1)};
            const Lanes* c = coefficients;
            for (const Factor& factor : model_.factors) {
                Lanes real = splat<Lanes>(1), imaginary{};
                for (Index j = 0; j < length(factor.lags); ++j, ++c, entry += 2) {
                    real += *c * entry[0];
                    imaginary += *c * entry[1];
                }
                gains[factor.moving_average] *= real * real + imaginary * imaginary;
            }
            const Lanes inverse = gains[0] / gains[1];
            squares += periodogram_.power[k] * (model_.fractional ? inverse * exp_of(memory) : inverse);
            log_spectrum -= periodogram_.counts[k] * (log_of(inverse) + memory);
        }
        spend(periodogram_.bins * (40 + size()));
        // The spectrum cannot tell a root from its mirror image, so stationarity has to be asked for.
        model_.expand(coefficients, process_);
        const Lanes stationary = if_above(step_down(process_.ar.c), 0, if_above(0.25 - d * d, 0, Lanes{}));
        return stationary - ordinates_ * log_of(squares) - log_spectrum;
    }

    Periodogram periodogram_;
    double ordinates_ = 0;
    std::vector<double> table_;
    Process<Lanes> process_;
};

}  // namespace arfimax
