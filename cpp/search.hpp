// BFGS from many starts in lockstep, so that their function values and difference quotients fill the SIMD lanes.
#pragma once

#include "objective.hpp"

namespace arfimax {

struct SearchOptions {
    double curvature;  // a guess at minus the second derivative in each coordinate
    double tolerance;  // stop when both the last gain and the expected one are smaller
    Index max_iterations;
    bool polish;          // start from the numerical Hessian, and use central differences
    double merge_radius;  // abandon a climb whose coefficients come this near to those of a higher one
    double margin;        // abandon a climb that has slowed down this far below the leader
};

enum class Status { converged, unfinished, abandoned, running };

// One climb. It asks for the value and gradient at `trial`, and is told them.
class Climb {
  public:
    Climb(const double* start, Index dimension, const SearchOptions& options)
        : x(start, start + dimension),
          trial(x),
          m_(dimension),
          options_(options),
          gradient_(m_),
          direction_(m_),
          change_(m_),
          pulled_(m_) {
        reset_curvature();
    }

    // Start from Newton's step: `hessian` is minus the second derivatives, damped until positive definite.
    void set_curvature(const std::vector<double>& hessian) {
        for (double damping = 1e-7; damping < 10; damping *= 10) {
            std::vector<double> factor = hessian;
            for (Index i = 0; i < m_; ++i) factor[i * m_ + i] += damping * options_.curvature;
            cholesky(factor, m_);
            if (!std::isfinite(factor.back())) continue;
            std::vector<double> inverse(m_ * m_);
            for (Index i = 0; i < m_; ++i) {
                inverse[i * m_ + i] = 1;
                forward_solve(factor, m_, &inverse[i * m_]);
            }
            for (Index i = 0; i < m_; ++i)
                for (Index j = 0; j < m_; ++j) inverse_[i * m_ + j] = dot(&inverse[i * m_], &inverse[j * m_], m_);
            fresh_ = false;
            newton_ = true;
            return;
        }
    }

    void tell(double trial_value, const double* gradient) {
        if (value == -kInfinity) {
            if (trial_value == -kInfinity) return void(status = Status::abandoned);
            gained = newton_ ? 0 : kInfinity;
        } else if (trial_value > value + 1e-4 * step_ * slope_) {
            update_curvature(gradient);
            gained = trial_value - value;
            ++iterations;
        } else {
            return backtrack(trial_value);
        }
        x = trial;
        value = trial_value;
        std::copy_n(gradient, m_, gradient_.begin());
        aim();
        if (expected() < options_.tolerance && gained < 10 * options_.tolerance) status = Status::converged;
        else if (iterations >= options_.max_iterations) status = Status::unfinished;
    }

    double expected() const { return slope_ / 2; }

    std::vector<double> x, trial;
    double value = -kInfinity, gained = kInfinity;
    Index iterations = 0;
    Status status = Status::running;

  private:
    void reset_curvature() {
        inverse_.assign(m_ * m_, 0);
        for (Index i = 0; i < m_; ++i) inverse_[i * m_ + i] = 1 / options_.curvature;
        fresh_ = true;
    }

    void times_inverse(const std::vector<double>& vector, std::vector<double>& out) const {
        std::fill(out.begin(), out.end(), 0.0);
        for (Index i = 0; i < m_; ++i)
            for (Index j = 0; j < m_; ++j) out[j] += inverse_[i * m_ + j] * vector[i];
    }

    void aim() {
        constexpr double kLongestStep = 0.4;  // short enough to stay in the basin where the climb began
        times_inverse(gradient_, direction_);
        double longest = kLongestStep;
        slope_ = 0;
        for (Index i = 0; i < m_; ++i) {
            slope_ += gradient_[i] * direction_[i];
            longest = std::max(longest, std::abs(direction_[i]));
        }
        failures_ = 0;
        set_step(kLongestStep / longest);
    }

    void set_step(double step) {
        step_ = step;
        for (Index i = 0; i < m_; ++i) trial[i] = x[i] + step * direction_[i];
    }

    void backtrack(double trial_value) {
        if (++failures_ < 20 && step_ * slope_ > options_.tolerance) {
            const double parabola = slope_ * step_ / (2 * (slope_ * step_ - (trial_value - value)));
            return set_step(step_ * std::clamp(parabola, 0.1, 0.5));
        }
        // No progress along this line. If the plain gradient fails too, rounding or a boundary has ended the climb.
        if (fresh_ || expected() < 10 * options_.tolerance)
            return void(status = expected() < 1e-3 ? Status::converged : Status::unfinished);
        reset_curvature();
        aim();
    }

    void update_curvature(const double* gradient) {
        // Two loops, so that results repeat to the bit. Of one that both stores and sums products GCC makes a fused
        // and an unfused copy, and chooses between them by how close the arrays happen to lie in memory.
        for (Index i = 0; i < m_; ++i) change_[i] = gradient_[i] - gradient[i];
        double along = 0, weighted = 0;
        for (Index i = 0; i < m_; ++i) along += change_[i] * step_ * direction_[i];
        fresh_ = false;
        if (!(along > 1e-3 * step_ * slope_)) {
            // No concavity was met, so lengthen the next step in this direction.
            for (Index i = 0; i < m_; ++i)
                for (Index j = 0; j < m_; ++j)
                    inverse_[i * m_ + j] += 2 * step_ * direction_[i] * direction_[j] / slope_;
            return;
        }
        times_inverse(change_, pulled_);
        for (Index i = 0; i < m_; ++i) weighted += change_[i] * pulled_[i];
        const double outer = (1 + weighted / along) * step_ * step_ / along, mixed = step_ / along;
        for (Index i = 0; i < m_; ++i)
            for (Index j = 0; j < m_; ++j)
                inverse_[i * m_ + j] += outer * direction_[i] * direction_[j] -
                                        mixed * (direction_[i] * pulled_[j] + pulled_[i] * direction_[j]);
    }

    Index m_, failures_ = 0;
    const SearchOptions& options_;
    std::vector<double> gradient_, direction_, change_, pulled_, inverse_;
    double step_ = 0, slope_ = 0;
    bool fresh_ = true, newton_ = false;
};

class Search {
  public:
    Search(Objective& objective, const SearchOptions& options)
        : objective_(objective), options_(options), m_(objective.dimension()), gradient_(m_) {}

    std::vector<Climb> run(const double* starts, Index count) {
        std::vector<Climb> climbs;
        climbs.reserve(count);
        for (Index i = 0; i < count; ++i) climbs.emplace_back(starts + i * m_, m_, options_);
        if (options_.polish)
            for (Climb& climb : climbs) begin_with_newton(climb);
        while (advance(climbs)) thin(climbs);
        return climbs;
    }

  private:
    double difference_step() const { return options_.polish ? 1e-5 : 1e-6; }

    void ask(const std::vector<double>& x, Index i, Index j, double step) {
        points_.insert(points_.end(), x.begin(), x.end());
        double* point = &points_[points_.size() - m_];
        if (i >= 0) point[i] += step;
        if (j >= 0) point[j] += step;
    }

    void ask_gradient(const std::vector<double>& x, double step) {
        ask(x, -1, -1, 0);
        for (Index i = 0; i < m_; ++i) ask(x, i, -1, step);
        if (options_.polish)
            for (Index i = 0; i < m_; ++i) ask(x, i, -1, -step);
    }

    void evaluate() {
        values_.resize(points_.size() / m_);
        objective_.evaluate(points_.data(), length(values_), values_.data());
        points_.clear();
    }

    // Beside a rejected point the quotient is one-sided.
    void tell(Climb& climb, const double* values, double step) {
        for (Index i = 0; i < m_; ++i) {
            const double up = (values[1 + i] - values[0]) / step;
            const double down = options_.polish ? (values[0] - values[1 + m_ + i]) / step : kRejected;
            if (std::isfinite(up)) gradient_[i] = std::isfinite(down) ? (up + down) / 2 : up;
            else gradient_[i] = std::isfinite(down) ? down : 0;
        }
        climb.tell(values[0], gradient_.data());
    }

    void begin_with_newton(Climb& climb) {
        constexpr double step = 5e-5;
        ask_gradient(climb.x, step);
        for (Index i = 0; i < m_; ++i)
            for (Index j = 0; j < i; ++j) ask(climb.x, i, j, step);
        evaluate();
        const double centre = values_[0], *up = &values_[1], *down = up + m_, *both = down + m_;
        std::vector<double> hessian(m_ * m_);
        for (Index i = 0; i < m_; ++i) {
            hessian[i * m_ + i] = (2 * centre - up[i] - down[i]) / (step * step);
            for (Index j = 0; j < i; ++j) hessian[i * m_ + j] = (up[i] + up[j] - centre - *both++) / (step * step);
        }
        climb.set_curvature(hessian);
        tell(climb, values_.data(), step);
    }

    bool advance(std::vector<Climb>& climbs) {
        for (const Climb& climb : climbs)
            if (climb.status == Status::running) ask_gradient(climb.trial, difference_step());
        if (points_.empty()) return false;
        evaluate();
        const double* values = values_.data();
        for (Climb& climb : climbs) {
            if (climb.status != Status::running) continue;
            tell(climb, values, difference_step());
            values += 1 + (options_.polish ? 2 : 1) * m_;
        }
        return true;
    }

    // Abandon the climbs that can only repeat a higher one, or that have stalled far below the leader.
    void thin(std::vector<Climb>& climbs) {
        alive_.clear();
        double leader = -kInfinity;
        for (Climb& climb : climbs) {
            if (climb.status == Status::abandoned) continue;
            alive_.push_back(&climb);
            ask(climb.x, -1, -1, 0);
            leader = std::max(leader, climb.value);
        }
        const Index size = objective_.size(), count = length(alive_);
        places_.resize(count * size);
        objective_.coefficients(points_.data(), count, places_.data());
        points_.clear();
        const auto near = [&](Index a, Index b) {
            for (Index j = 0; j < size; ++j)
                if (std::abs(places_[a * size + j] - places_[b * size + j]) >= options_.merge_radius) return false;
            return true;
        };
        for (Index a = 0; a < count; ++a) {
            Climb& climb = *alive_[a];
            if (climb.status != Status::running) continue;
            const double hope = climb.value + 20 * std::max(climb.gained, climb.expected());
            if (climb.iterations > 2 * m_ && hope < leader - options_.margin) climb.status = Status::abandoned;
            for (Index b = 0; b < count && climb.status == Status::running; ++b)
                if (alive_[b]->value > climb.value && near(a, b)) climb.status = Status::abandoned;
        }
    }

    Objective& objective_;
    const SearchOptions& options_;
    Index m_;
    std::vector<double> gradient_, points_, values_, places_;
    std::vector<Climb*> alive_;
};

}  // namespace arfimax
