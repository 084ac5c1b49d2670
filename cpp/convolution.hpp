// (1 - L)^d in linear time, for |d| <= 1/2.
//
// For j >= 1 its weights are pi_j = -(sin pi d / pi) times the integral of exp(-s j) (exp(s) - 1)^d over s > 0.
// A few dozen quadrature nodes turn the far lags into a bank of one-pole recursions. Advancing the bank by a block
// of 16 values at a time makes all the work three small matrix products.
#pragma once

#include "runtime.hpp"

namespace arfimax {

constexpr Index kBlock = 16;
constexpr Index kStripe = 8 * kBlock;  // input comes in multiples of this
constexpr Index kChunk = 2 * kStripe;  // and at most this much at a time, to stay in the first-level cache

// out (rows by width) = or += left (rows by depth, rows `stride` apart) times right (depth by width).
template <bool kAdd>
void multiply(const double* left, Index stride, const double* right, Index rows, Index depth, Index width,
              double* out) {
    // Eight sums are kept in registers. Without AVX-512 a broadcast costs an instruction, so each is used twice.
    constexpr Index kAcross = kWidth == 8 ? 1 : 2, kDown = 8 / kAcross;
    for (Index i = 0; i < rows; i += kDown)
        for (Index j = 0; j < width; j += kAcross * kWidth) {
            const auto cell = [&](Index k) { return out + (i + k / kAcross) * width + j + k % kAcross * kWidth; };
            Lanes sums[8];
            for (Index k = 0; k < 8; ++k) sums[k] = kAdd ? load(cell(k)) : Lanes{};
            for (Index m = 0; m < depth; ++m)
                for (Index k = 0; k < 8; ++k)
                    sums[k] +=
                        left[(i + k / kAcross) * stride + m] * load(right + m * width + j + k % kAcross * kWidth);
            for (Index k = 0; k < 8; ++k) store(cell(k), sums[k]);
        }
}

// Doubles aligned for the widest loads.
class Buffer {
  public:
    void assign(Index count) { lanes_.assign(round_up(count, kWidth) / kWidth, Lanes{}); }
    double* data() { return reinterpret_cast<double*>(lanes_.data()); }
    double& operator[](Index i) { return data()[i]; }

  private:
    std::vector<Lanes> lanes_;
};

class FractionalFilter {
  public:
    // Nodes for series of up to n values: s = exp(u - exp(-u)) / n on an even grid of u. Each weight comes out
    // with a relative error of about 1e-13.
    explicit FractionalFilter(Index n) {
        const double span = double(std::max<Index>(n, 64)), low = -4.2, high = std::log(36 * span / (kBlock + 1));
        nodes_ = round_up(Index((high - low) / 0.28) + 2, 8);
        const double step = (high - low) / (nodes_ - 1);
        for (Buffer* vector : {&mass_, &log_base_, &decay_, &weights_}) vector->assign(nodes_);
        for (Buffer* matrix : {&into_bank_, &out_of_bank_}) matrix->assign(nodes_ * kBlock);
        near_.assign(2 * kBlock * kBlock);
        banks_.assign(kChunk / kBlock * nodes_);
        input_.assign(2 * kBlock + kChunk);
        for (Index k = 0; k < nodes_; ++k) {
            const double u = low + step * k, s = std::exp(u - std::exp(-u)) / span, pole = std::exp(-s);
            mass_[k] = step * s * (1 + std::exp(-u));
            log_base_[k] = std::log(std::expm1(s));
            decay_[k] = std::exp(-s * kBlock);
            double power = 1;
            for (Index i = 0; i < kBlock; ++i, power *= pole) {
                into_bank_[(kBlock - 1 - i) * nodes_ + k] = power;
                out_of_bank_[k * kBlock + i] = power * pole * decay_[k];
            }
        }
    }

    void set(double d) {
        const double scale = -std::sin(kPi * d) / kPi;
        for (Index k = 0; k < nodes_; k += kWidth)
            store(&weights_[k], scale * load(&mass_[k]) * exp_of(d * load(&log_base_[k])));
        double padded[3 * kBlock] = {}, *pi = padded + kBlock;
        pi[0] = 1;
        for (Index j = 1; j < 2 * kBlock; ++j) pi[j] = pi[j - 1] * ((j - 1 - d) / j);
        for (Index m = 0; m < 2 * kBlock; ++m) std::copy_n(pi + kBlock - m, kBlock, &near_[m * kBlock]);
    }

    // Each series carries this many numbers from one call to the next, zero at first.
    Index memory_size() const { return 2 * kBlock + nodes_; }

    // Write the next values here, then call apply.
    double* input() { return &input_[2 * kBlock]; }

    void apply(Index count, double* memory, double* out) {
        const Index blocks = count / kBlock;
        double *x = input_.data(), *bank = memory + 2 * kBlock;
        std::copy_n(memory, 2 * kBlock, x);
        // A block takes itself and the block before it directly, and everything older from the bank.
        double *banks = banks_.data(), *decay = decay_.data(), *weights = weights_.data();
        const Index nodes = nodes_;
        // The columns of gaps and of the MA part soon fall silent, and then only the bank rings on.
        const bool silent = std::all_of(x, x + 2 * kBlock + count, [](double value) { return value == 0; });
        if (!silent) multiply<false>(x, kBlock, into_bank_.data(), blocks, kBlock, nodes, banks);
        for (double* block = banks; block < banks + blocks * nodes; block += nodes)
            for (Index k = 0; k < nodes; k += kWidth) {
                const Lanes state = load(decay + k) * load(bank + k) + (silent ? Lanes{} : load(block + k));
                store(bank + k, state);
                store(block + k, load(weights + k) * state);
            }
        multiply<false>(banks, nodes, out_of_bank_.data(), blocks, nodes, kBlock, out);
        if (!silent) multiply<true>(x + kBlock, kBlock, near_.data(), blocks, 2 * kBlock, kBlock, out);
        std::copy_n(x + count, 2 * kBlock, memory);
    }

  private:
    Index nodes_;
    Buffer mass_, log_base_, decay_, weights_, into_bank_, out_of_bank_, near_, banks_, input_;
};

// out = (1 - L)^d x, with zeros before the first value.
inline void fractional_difference(const double* x, Index n, double d, double* out) {
    FractionalFilter filter(n);
    filter.set(d);
    std::vector<double> memory(filter.memory_size()), chunk(kChunk);
    for (Index t = 0; t < n; t += kChunk) {
        const Index count = std::min(kChunk, n - t);
        std::copy_n(x + t, count, filter.input());
        filter.apply(round_up(count, kStripe), memory.data(), chunk.data());
        std::copy_n(chunk.data(), count, out + t);
        spend(16 * kChunk);
    }
}

}  // namespace arfimax
