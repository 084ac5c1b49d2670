// The Python face of the core: arrays in and arrays out. Every shape and size is checked here, and nowhere below.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <memory>
#include <string>

#include "search.hpp"

namespace nb = nanobind;

void arfimax::check_interrupt() {
    nb::gil_scoped_acquire python;
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
}

namespace arfimax {
namespace {

using Vector = nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Matrix = nb::ndarray<const double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
using Rows = std::vector<Index>;
using Output = nb::ndarray<nb::numpy, double>;

// The tuples mirror the named tuples of the Python layers.
using ModelTuple = std::pair<std::vector<std::pair<bool, Rows>>, bool>;
using ColumnsTuple = std::tuple<Matrix, Rows, Index, Vector, Rows, std::string>;
using PriorTuple = std::optional<std::pair<Vector, Matrix>>;
using ChartTuple = std::tuple<Vector, Matrix, Vector>;
using OptionsTuple = std::tuple<double, double, Index, bool, double, double>;

constexpr Index kLongestLag = 20000, kMostColumns = 20000, kMostRows = Index(1) << 30;

void require(bool condition, const char* message) {
    if (!condition) throw nb::value_error(message);
}

template <class Array>
Index extent(const Array& array, size_t axis) {
    return Index(array.shape(axis));
}

bool ascending_within(const Rows& rows, Index low, Index high) {
    const bool ascending = std::adjacent_find(rows.begin(), rows.end(), std::greater_equal<>()) == rows.end();
    return ascending && (rows.empty() || (rows.front() >= low && rows.back() <= high));
}

Output zeros(std::initializer_list<size_t> shape) {
    size_t size = 1;
    for (size_t each : shape) size *= each;
    void* memory = std::calloc(std::max<size_t>(size, 1), sizeof(double));
    if (!memory) throw std::bad_alloc();
    return Output(memory, shape, nb::capsule(memory, [](void* owned) noexcept { std::free(owned); }));
}

// The computation itself runs without the interpreter's lock.
struct Unlocked {
    nb::gil_scoped_release released;
    FlushSubnormals flush;
};

Polynomial<double> to_polynomial(const Vector& c) {
    require(c.size() >= 1 && extent(c, 0) <= kLongestLag && c(0) == 1,
            "a polynomial starts with 1 and is not too long");
    Polynomial<double> polynomial{{c.data(), c.data() + c.size()}, {}};
    for (Index j = 1; j <= polynomial.degree(); ++j)
        if (c(j) != 0) polynomial.lags.push_back(j);
    return polynomial;
}

Model to_model(const ModelTuple& tuple) {
    std::vector<Factor> factors;
    Index reach = 0;
    for (const auto& [moving_average, lags] : tuple.first) {
        require(!lags.empty() && ascending_within(lags, 1, kLongestLag), "lags must ascend from 1");
        require((reach += lags.back()) <= kLongestLag, "the lags are too long");
        factors.push_back({moving_average, lags});
    }
    return Model(std::move(factors), tuple.second);
}

Chart to_chart(const ChartTuple& tuple, const Model& model) {
    const auto& [offset, basis, bounds] = tuple;
    require(extent(offset, 0) == model.size && extent(basis, 0) == model.size && extent(bounds, 0) == model.size,
            "the chart needs one row for each coefficient");
    require(extent(basis, 1) >= 1 && extent(basis, 1) <= model.size, "the chart has an impossible dimension");
    return {offset.data(), basis.data(), bounds.data(), extent(basis, 1)};
}

Columns to_columns(const ColumnsTuple& tuple) {
    const auto& [data, pulses, gaps, differences, skipped, route] = tuple;
    Columns columns{data.data(), extent(data, 0), extent(data, 1), pulses, gaps, to_polynomial(differences), skipped};
    require(columns.dense >= 1 && columns.count() <= kMostColumns, "an impossible number of columns");
    require(columns.rows >= 1 && columns.rows <= kMostRows, "an impossible number of rows");
    require(ascending_within(pulses, -columns.differences.degree(), columns.rows - 1),
            "pulses must ascend in the sample");
    require(gaps >= 0 && gaps <= length(pulses), "more gaps than pulses");
    require(ascending_within(skipped, 0, columns.rows - 1), "skipped rows must ascend in the sample");
    return columns;
}

Route to_route(const std::string& name, const Model& model, const Columns& columns) {
    const std::vector<std::string> names{"chandrasekhar", "kalman", "conditional", "convolution", "levinson"};
    const auto found = std::find(names.begin(), names.end(), name);
    require(found != names.end(), "unknown route");
    const Route route = Route(found - names.begin());
    require(model.fractional == (route == Route::convolution || route == Route::levinson), "the route does not suit d");
    require(columns.skipped.empty() || route == Route::kalman || route == Route::conditional,
            "the route skips no rows");
    require(route != Route::convolution || (model.p() < columns.rows && model.p() <= kChunk),
            "the AR part is too long");
    return route;
}

Prior to_prior(const PriorTuple& tuple, const Model& model, Route route) {
    if (!tuple) return {};
    const auto& [mean, covariance] = *tuple;
    const Index r = std::max(model.p(), model.q() + 1);
    require(route == Route::kalman, "only the Kalman filter takes a prior");
    require(extent(mean, 0) == r && extent(covariance, 0) == r && extent(covariance, 1) == r,
            "the prior has the wrong size");
    return {mean.data(), covariance.data()};
}

struct Problem {
    Problem(const ModelTuple& factors, const ColumnsTuple& data, const PriorTuple& prior)
        : model(to_model(factors)),
          columns(to_columns(data)),
          route(to_route(std::get<5>(data), model, columns)),
          likelihood(model, columns, route, to_prior(prior, model, route)) {}

    Model model;
    Columns columns;
    Route route;
    Likelihood likelihood;
};

nb::tuple cross_products(const ModelTuple& model, const ColumnsTuple& columns, const PriorTuple& prior, Matrix points) {
    Problem problem(model, columns, prior);
    Likelihood& likelihood = problem.likelihood;
    const Index count = extent(points, 0), size = problem.model.size, k = problem.columns.dense;
    require(extent(points, 1) == size, "each point needs one value for each coefficient");
    Output products = zeros({size_t(count), size_t(k), size_t(k)}), log_determinants = zeros({size_t(count)});
    const auto keep = [&](Index point, auto& found, auto number) {
        log_determinants.data()[point] = number(found.log_determinant);
        double* out = products.data() + point * k * k;
        for (Index i = 0; i < k; ++i)
            for (Index j = 0; j <= i; ++j) out[i * k + j] = out[j * k + i] = number(found(i, j));
    };
    {
        Unlocked unlocked;
        std::vector<Lanes> lanes(size);
        for (Index first = 0; first < count; first += kWidth) {
            const Index used = std::min(kWidth, count - first);
            const double* batch = points.data() + first * size;
            if (used > 1 && likelihood.takes_lanes() && !likelihood.is_delicate(batch)) {
                gather(batch, used, size, lanes.data());
                auto& found = likelihood.cross_products(lanes.data());
                for (Index i = 0; i < used; ++i) keep(first + i, found, [i](Lanes x) { return x[i]; });
                continue;
            }
            for (Index i = 0; i < used; ++i)
                keep(first + i, likelihood.cross_products(batch + i * size), [](double x) { return x; });
        }
    }
    return nb::make_tuple(products, log_determinants);
}

nb::tuple innovations(const ModelTuple& model, const ColumnsTuple& columns, const PriorTuple& prior, Vector point,
                      Index first) {
    Problem problem(model, columns, prior);
    require(extent(point, 0) == problem.model.size, "the point needs one value for each coefficient");
    require(first >= 0 && first <= problem.columns.rows, "the first kept row is outside the sample");
    const size_t kept = problem.columns.rows - first;
    Output errors = zeros({size_t(problem.columns.count() - problem.columns.gaps), kept}), variances = zeros({kept});
    {
        Unlocked unlocked;
        Innovations sink(problem.columns, first, errors.data(), variances.data());
        if (!problem.likelihood.innovations(point.data(), sink)) std::fill_n(variances.data(), kept, kRejected);
    }
    return nb::make_tuple(errors, variances);
}

// With no options, only evaluate the starts. Returns a row each: value, status, iterations, coordinates, coefficients.
Output climb(Objective& objective, const Matrix& starts, const std::optional<OptionsTuple>& options) {
    const Index count = extent(starts, 0), m = objective.dimension(), width = 3 + m + objective.size();
    require(extent(starts, 1) == m, "each start needs one value for each coordinate");
    Output table = zeros({size_t(count), size_t(width)});
    Unlocked unlocked;
    double* rows = table.data();
    std::vector<double> points(starts.data(), starts.data() + count * m), values(count),
        found(count * objective.size());
    if (options) {
        const auto settings = std::apply([](auto... each) { return SearchOptions{each...}; }, *options);
        const std::vector<Climb> climbs = Search(objective, settings).run(points.data(), count);
        for (Index i = 0; i < count; ++i) {
            values[i] = climbs[i].value;
            rows[i * width + 1] = double(climbs[i].status);
            rows[i * width + 2] = double(climbs[i].iterations);
            std::copy(climbs[i].x.begin(), climbs[i].x.end(), &points[i * m]);
        }
    } else {
        objective.evaluate(points.data(), count, values.data());
    }
    objective.coefficients(points.data(), count, found.data());
    for (Index i = 0; i < count; ++i) {
        rows[i * width] = values[i];
        std::copy_n(&points[i * m], m, rows + i * width + 3);
        std::copy_n(&found[i * objective.size()], objective.size(), rows + i * width + 3 + m);
    }
    return table;
}

Output climb_exact(const ModelTuple& model, const ColumnsTuple& columns, Vector weights, const ChartTuple& coordinates,
                   Matrix starts, const std::optional<OptionsTuple>& options) {
    Problem problem(model, columns, std::nullopt);
    require(weights.size() == 3, "the objective takes three weights");
    const Chart chart = to_chart(coordinates, problem.model);
    Concentrated objective(problem.model, chart, problem.likelihood, problem.columns.dense, weights.data());
    return climb(objective, starts, options);
}

Output climb_whittle(const ModelTuple& factors, Matrix periodogram, const ChartTuple& coordinates, Matrix starts,
                     const std::optional<OptionsTuple>& options) {
    require(extent(periodogram, 0) == 3, "the periodogram has three rows");
    const Model model = to_model(factors);
    const Chart chart = to_chart(coordinates, model);
    const Index bins = extent(periodogram, 1);
    const double* rows = periodogram.data();
    Whittle objective(model, chart, {rows, rows + bins, rows + 2 * bins, bins});
    return climb(objective, starts, options);
}

Output autocovariances(Vector ar, Vector ma, double d, Index count) {
    require(count >= 1 && count <= kMostRows, "an impossible number of lags");
    const Process<double> process{to_polynomial(ar), to_polynomial(ma), d};
    Output out = zeros({size_t(count)});
    Unlocked unlocked;
    std::vector<double> gamma;
    if (d == 0) {
        AutoregressiveCovariances<double> inner;
        apply_moving_average(process.ma, inner(process.ar, count + process.ma.degree(), kInfinity).data(), count,
                             gamma);
    } else if (!FractionalCovariances().autocovariances(process, count, gamma)) {
        gamma.assign(count, kRejected);
    }
    std::copy(gamma.begin(), gamma.end(), out.data());
    return out;
}

Output difference_fractionally(Vector x, double d) {
    require(std::abs(d) <= 0.5, "d must lie between -0.5 and 0.5");
    Output out = zeros({x.size()});
    Unlocked unlocked;
    fractional_difference(x.data(), extent(x, 0), d, out.data());
    return out;
}

// Each row of x divided by polynomial(L), with zeros before its first value.
Output divide(Vector polynomial, Matrix x) {
    const Polynomial<double> divisor = to_polynomial(polynomial);
    const Index n = extent(x, 1);
    Output out = zeros({x.shape(0), x.shape(1)});
    Unlocked unlocked;
    for (Index row = 0; row < extent(x, 0); ++row)
        for (Index t = 0; t < n; ++t) {
            double *at = out.data() + row * n + t, sum = x.data()[row * n + t];
            for (Index j : divisor.lags)
                if (j <= t) sum -= divisor.c[j] * at[-j];
            *at = sum;
            if (t % 1024 == 0) spend(1024 * length(divisor.lags));
        }
    return out;
}

}  // namespace
}  // namespace arfimax

// The extra macro expands ARFIMAX_MODULE before nanobind pastes it into names.
#define DEFINE_MODULE(name) NB_MODULE(name, module)
DEFINE_MODULE(ARFIMAX_MODULE) {
    using namespace arfimax;
    using nb::arg;
    module.def("vector_level", &vector_level);
    module.def("cross_products", &cross_products, arg("model"), arg("columns"), arg("prior").none(), arg("points"));
    module.def("innovations", &innovations, arg("model"), arg("columns"), arg("prior").none(), arg("point"),
               arg("first"));
    module.def("climb_exact", &climb_exact, arg("model"), arg("columns"), arg("weights"), arg("chart"), arg("starts"),
               arg("options").none());
    module.def("climb_whittle", &climb_whittle, arg("model"), arg("periodogram"), arg("chart"), arg("starts"),
               arg("options").none());
    module.def("autocovariances", &autocovariances);
    module.def("fractional_difference", &difference_fractionally);
    module.def("divide", &divide);
}
