// One seam over all the filters: cross-products or innovations at given coefficients.
#pragma once

#include <optional>

#include "kalman.hpp"
#include "levinson.hpp"
#include "model.hpp"

namespace arfimax {

enum class Route { chandrasekhar, kalman, conditional, convolution, levinson };

class Likelihood {
  public:
    Likelihood(const Model& model, const Columns& columns, Route route, Prior prior)
        : model_(model), columns_(columns), route_(route), prior_(prior), wide_{{}, Kalman<Wide>(prior), {}} {}

    // Whether several parameter points can share the lanes of one pass. The ARFIMA filters use theirs for time.
    bool takes_lanes() const { return is_arma() && !prior_.covariance; }

    // The cross-products of the data columns, with everything else integrated out.
    CrossProducts<Lanes>& cross_products(const Lanes* coefficients) {
        model_.expand(coefficients, lane_process_);
        const Lanes lost = lanes_.run(route_, lane_process_, columns_, lane_products_);
        lane_products_.log_determinant += lost;
        lane_products_.integrate(columns_.dense);
        return lane_products_;
    }

    CrossProducts<double>& cross_products(const double* coefficients) {
        model_.expand(coefficients, process_);
        bool valid;
        if (needs_wide()) {
            CrossProducts<Wide> wide;
            valid = run_wide(coefficients, wide);
            products_.reset(wide.size);
            products_.log_determinant = narrow(wide.log_determinant);
            for (Index i = 0; i < length(wide.cells); ++i) products_.cells[i] = narrow(wide.cells[i]);
        } else {
            valid = uses_convolution() ? fractional().cross_products(process_, products_) : run_plain(products_);
        }
        if (!valid) products_.reset(columns_.dense);
        const double before = products_(0, 0);
        products_.integrate(columns_.dense);
        // Beside a repeated MA unit root the nuisance columns explain nearly everything, and rounding is what is left.
        if (!valid || products_(0, 0) < 1e-11 * before) products_.log_determinant = kRejected;
        return products_;
    }

    bool innovations(const double* coefficients, Innovations& sink) {
        model_.expand(coefficients, process_);
        if (needs_wide()) return run_wide(coefficients, sink);
        return uses_convolution() ? fractional().innovations(process_, sink) : run_plain(sink);
    }

    // Whether doubles would lose more than about 1e-10 at these coefficients.
    bool is_delicate(const double* coefficients) {
        model_.expand(coefficients, process_);
        return needs_wide();
    }

  private:
    template <class T>
    struct ArmaFilters {
        Chandrasekhar<T> chandrasekhar;
        Kalman<T> kalman;
        Conditional<T> conditional;

        // Returns zero, or a rejection.
        template <class Sink>
        T run(Route route, const Process<T>& process, const Columns& columns, Sink& sink) {
            if (route == Route::chandrasekhar) return chandrasekhar.run(process, columns, sink);
            if (route == Route::kalman) kalman.run(process, columns, sink);
            if (route == Route::conditional) conditional.run(process, columns, sink);
            return T{};
        }
    };

    bool is_arma() const { return route_ != Route::convolution && route_ != Route::levinson; }

    bool needs_wide() const {
        if (!is_arma() || route_ == Route::conditional) return false;
        if (prior_.covariance) return true;
        std::vector<double> c = process_.ar.c;
        return step_down(c) < 1e-6;
    }

    // The convolution divides by ma(L), which must not blow up within the sample.
    bool uses_convolution() const {
        return route_ == Route::convolution && roots_within(process_.ma, 1 + 2.0 / double(columns_.rows) + 1e-4);
    }

    Fractional& fractional() {
        if (!fractional_) fractional_.emplace(columns_, model_.p(), model_.q());
        return *fractional_;
    }

    template <class Sink>
    bool run_plain(Sink& sink) {
        constexpr Index kLongestFallback = 20000;  // past this a quadratic filter would stall a search
        if (is_arma()) return plain_.run(route_, process_, columns_, sink) == 0;
        return (route_ == Route::levinson || columns_.rows <= kLongestFallback) &&
               levinson_.run(process_, columns_, sink);
    }

    template <class Sink>
    bool run_wide(const double* coefficients, Sink& sink) {
        Process<Wide> process;
        model_.expand(coefficients, process);
        return narrow(wide_.run(route_, process, columns_, sink)) == 0;
    }

    const Model& model_;
    const Columns& columns_;
    Route route_;
    Prior prior_;
    ArmaFilters<Wide> wide_;
    ArmaFilters<Lanes> lanes_;
    ArmaFilters<double> plain_;
    std::optional<Fractional> fractional_;
    Levinson levinson_;
    Process<Lanes> lane_process_;
    Process<double> process_;
    CrossProducts<Lanes> lane_products_;
    CrossProducts<double> products_;
};

}  // namespace arfimax
