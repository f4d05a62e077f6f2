// The C++ API as plain values and arrays. The Python package gives them their shape.

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <chrono>
#include <manyroots/manyroots.hpp>

#include "host/analysis/fit_curve.hpp"
#include "host/language/compile.hpp"
#include "host/language/equation_file.hpp"
#include "host/model/assemble.hpp"
#include "host/python/dlpack.hpp"
#include "host/python/gpu.hpp"
#include "host/util/interruption.hpp"

namespace manyroots::python {
namespace {

namespace nb = nanobind;

template <class T>
using Output = nb::ndarray<T, nb::c_contig, nb::device::cpu>;
using Input = nb::ndarray<const double, nb::ndim<1>, nb::device::cpu>;
using Sides = std::vector<std::tuple<std::string, double, double>>;

template <class T>
std::span<T> span_of(const Output<T>& array) {
  return {array.data(), array.size()};
}

/// Runs without the GIL, and takes it back now and then to let Python see Ctrl-C.
template <class Work>
auto interruptibly(const Work& work) {
  using Clock = std::chrono::steady_clock;
  constexpr auto interval = std::chrono::milliseconds(50);
  auto next_look = Clock::now() + interval;
  const auto look = [&](std::uint64_t /*done*/, std::uint64_t /*total*/) {
    if (Clock::now() < next_look) return;
    next_look = Clock::now() + interval;
    const nb::gil_scoped_acquire locked;
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
  };
  const nb::gil_scoped_release unlocked;
  return work(Control{std::cref(look)});
}

/// The same for making a System, which takes no Control.
template <class Make>
System build_interruptibly(const Make& make) {
  return interruptibly([&](const Control& control) {
    const util::InterruptionScope scope([&] { control.progress(0, 0); });
    return make();
  });
}

/// Each entry is None, a float, an array, or the address and stride of a GPU's doubles. The caller
/// keeps the values alive.
std::vector<Column> columns_of(const nb::list& entries, std::size_t rows) {
  std::vector<Column> columns;
  for (const nb::handle entry : entries) {
    if (entry.is_none() || nb::isinstance<nb::float_>(entry)) {
      columns.push_back(entry.is_none() ? Column{} : Column::constant(nb::cast<double>(entry)));
      continue;
    }
    const double* values = nullptr;
    std::size_t stride = 0;
    std::size_t count = rows;
    if (nb::isinstance<nb::tuple>(entry)) {
      values = pointer_to<double>(nb::cast<Address>(entry[0]));
      stride = nb::cast<std::size_t>(entry[1]);
    } else {
      const auto array = nb::cast<Input>(entry, false);
      values = array.data();
      stride = static_cast<std::size_t>(array.stride(0));
      count = array.size();
    }
    columns.push_back(Column::of({values, count > 0 ? (count - 1) * stride + 1 : 0}, stride));
  }
  return columns;
}

Box box_of(const Sides& sides) {
  Box box;
  for (const auto& [name, low, high] : sides) box.push_back({name, low, high});
  return box;
}

auto plan_of(const Plan& plan) {
  return std::pair(plan.method, std::string(to_string(plan.backend)));
}

auto solve(Solver& solver, const nb::list& starts, const nb::list& params, const Output<double>& x,
           const Output<std::int8_t>& status, const Output<std::int32_t>& iterations,
           const Output<double>& residual, const std::optional<Output<double>>& sensitivities,
           const std::optional<Output<double>>& condition,
           const std::optional<Output<std::int8_t>>& proof,
           const std::optional<Output<double>>& error) {
  const std::vector<Column> start_columns = columns_of(starts, status.size());
  const std::vector<Column> param_columns = columns_of(params, status.size());
  const Batch batch{status.size(), start_columns, param_columns};
  Results results{span_of(x),
                  {reinterpret_cast<Status*>(status.data()), status.size()},
                  span_of(iterations),
                  span_of(residual)};
  if (sensitivities) results.sensitivities = span_of(*sensitivities);
  if (condition) results.condition = span_of(*condition);
  if (proof) results.proof = {reinterpret_cast<Proof*>(proof->data()), proof->size()};
  if (error) results.error = span_of(*error);
  const Summary summary =
      interruptibly([&](const Control& control) { return solver.solve(batch, results, control); });
  return std::pair(plan_of(solver.plan(batch, batch.rows)), summary.not_isolated);
}

auto fit(Solver& solver, const nb::list& starts, const nb::list& params, const Output<double>& x,
         const Output<std::int8_t>& status, const Output<std::int32_t>& iterations,
         const Output<double>& residual, const Output<double>& rss,
         const Output<double>& standard_errors, const Output<double>& covariance,
         const std::optional<Output<std::int8_t>>& proof,
         const std::optional<Output<double>>& error) {
  const std::vector<Column> start_columns = columns_of(starts, status.size());
  const std::vector<Column> param_columns = columns_of(params, status.size());
  const Batch batch{status.size(), start_columns, param_columns};
  Results results{.x = span_of(x),
                  .status = {reinterpret_cast<Status*>(status.data()), status.size()},
                  .iterations = span_of(iterations),
                  .residual = span_of(residual),
                  .rss = span_of(rss),
                  .standard_errors = span_of(standard_errors),
                  .covariance = span_of(covariance)};
  if (proof) results.proof = {reinterpret_cast<Proof*>(proof->data()), proof->size()};
  if (error) results.error = span_of(*error);
  const Summary summary =
      interruptibly([&](const Control& control) { return solver.solve(batch, results, control); });
  return std::pair(plan_of(solver.plan(batch, batch.rows)), summary.missing_samples);
}

auto fit_curve(const System& system, const nb::list& params, const std::vector<double>& x,
               const std::vector<std::pair<std::string, std::vector<double>>>& arrays,
               std::string_view text,
               const std::vector<std::pair<std::string, std::string>>& pairs) {
  std::vector<DataColumn> data;
  for (const auto& [name, values] : arrays) data.push_back({name, values});
  std::vector<Setting> settings;
  for (const auto& [name, value] : pairs) settings.push_back({name, value});
  const std::vector<Column> columns = columns_of(params, 1);
  const analysis::FitCurve found = analysis::fit_curve(
      system, {.params = columns}, x, data, [&](const std::vector<DataColumn>& other) {
        return System::with_data(text, other, settings);
      });
  return std::tuple(found.x_name, found.y_name, found.data, found.curve, found.residuals);
}

void evaluate_lets(const Lets& lets, const nb::list& params, const Output<double>& x,
                   const Output<std::int8_t>& status, const Output<double>& values) {
  const std::vector<Column> columns = columns_of(params, status.size());
  const nb::gil_scoped_release unlocked;
  lets.evaluate({.rows = status.size(), .params = columns},
                {span_of(x), {reinterpret_cast<Status*>(status.data()), status.size()}},
                span_of(values));
}

/// `arrays` are x, the status, the iterations and the residual, and perhaps the proof and the
/// error.
auto solve_on_gpu(Solver& solver, int device, Address stream, std::size_t rows,
                  const nb::list& starts, const nb::list& params,
                  const std::vector<Address>& arrays) {
  const std::vector<Column> start_columns = columns_of(starts, rows);
  const std::vector<Column> param_columns = columns_of(params, rows);
  const Batch batch{rows, start_columns, param_columns};
  const std::size_t values = rows * solver.system().size();
  Results results{{pointer_to<double>(arrays.at(0)), values},
                  {pointer_to<Status>(arrays.at(1)), rows},
                  {pointer_to<std::int32_t>(arrays.at(2)), rows},
                  {pointer_to<double>(arrays.at(3)), rows}};
  if (arrays.size() > 4) {
    results.proof = {pointer_to<Proof>(arrays.at(4)), rows};
    results.error = {pointer_to<double>(arrays.at(5)), values};
  }
  const Summary summary = interruptibly([&](const Control& control) {
    return solver.solve_on_gpu(batch, results, {device, pointer_to<void>(stream)}, control);
  });
  return std::pair(plan_of(solver.plan(batch, batch.rows)), summary.not_isolated);
}

auto find_roots(const System& system, const RootsRequest& request, const Options& options) {
  const Roots found = interruptibly(
      [&](const Control& control) { return roots(system, request, options, control); });
  nb::list listed;
  for (const Roots::Root& root : found.roots)
    listed.append(nb::make_tuple(root.x, root.residual, root.hits, root.isolated, root.stable));
  std::vector<Sides> undecided;
  for (const Box& box : found.undecided) {
    undecided.emplace_back();
    for (const Side& side : box) undecided.back().emplace_back(side.name, side.low, side.high);
  }
  return nb::make_tuple(listed, found.summary.rows(), found.warnings, found.complete, undecided,
                        plan_of(found.plan));
}

template <class T>
nb::bytes bytes_of(const std::vector<T>& values) {
  return nb::bytes(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T));
}

auto find_roots_of_rows(const System& system, std::size_t rows, const nb::list& params,
                        const RootsRequest& request, const Options& options) {
  const std::vector<Column> columns = columns_of(params, rows);
  const RowRoots found = interruptibly([&](const Control& control) {
    return roots_of_rows(system, {rows, {}, columns}, request, options, control);
  });
  return nb::make_tuple(bytes_of(found.first), bytes_of(found.complete), bytes_of(found.x),
                        bytes_of(found.residual), bytes_of(found.stable), plan_of(found.plan));
}

Basins survey(const System& system, const Sides& sides, const Options& options,
              const Output<std::int32_t>& labels, const Output<std::int32_t>& iterations) {
  const auto keep = [&](const Basins& found, const PixelRows& rows) {
    std::ranges::copy(rows.labels, labels.data() + rows.first_row * found.width);
    std::ranges::copy(rows.iterations, iterations.data() + rows.first_row * found.width);
  };
  return interruptibly([&](const Control& control) {
    return basins(system, {box_of(sides), labels.shape(1), labels.shape(0), keep}, options,
                  control);
  });
}

Options make_options(const std::string& method, std::string_view backend,
                     std::string_view precision, int threads, std::optional<double> rtol,
                     double atol, std::optional<int> max_iterations, std::optional<bool> safeguard,
                     std::string_view stop, double tol, const std::vector<int>& gpus) {
  return {method,
          parse_backend(backend),
          parse_precision(precision),
          threads,
          rtol,
          atol,
          max_iterations,
          safeguard,
          parse_stop(stop),
          tol,
          gpus};
}

void bind_solving(nb::module_& module) {
  nb::class_<System>(module, "System")
      .def(
          "__init__",
          [](System* self, std::string_view text,
             const std::vector<std::pair<std::string, std::string>>& pairs, std::string_view origin,
             const std::vector<std::pair<std::string, std::vector<double>>>& columns) {
            std::vector<Setting> settings(pairs.size());
            std::ranges::transform(pairs, settings.begin(), [](const auto& pair) {
              return Setting{pair.first, pair.second};
            });
            std::vector<DataColumn> data;
            for (const auto& [name, values] : columns) data.push_back({name, values});
            new (self) System(build_interruptibly(
                [&] { return System::with_data(text, data, settings, origin); }));
          })
      .def("slopes",
           [](const System& self, const std::vector<int>& params) {
             return build_interruptibly(
                 [&] { return System(model::slope_system(*self.model(), params)); });
           })
      .def_prop_ro("unknowns", &System::unknowns)
      .def_prop_ro("params", &System::params);
  module.def("data_names", [](std::string_view text, std::string_view origin) {
    return language::data_names({origin, text});
  });
  module.def("read_equations", &language::read_equations);
  const nb::class_<Options> options(module, "Options");
  using nb::arg;
  module.def("make_options", &make_options, nb::kw_only(), arg("method") = Options().method,
             arg("backend") = "auto", arg("precision") = "double",
             arg("threads") = Options().threads, arg("rtol") = nb::none(),
             arg("atol") = Options().atol, arg("max_iterations") = nb::none(),
             arg("safeguard") = nb::none(), arg("stop") = "root", arg("tol") = Options().tol,
             arg("devices") = nb::tuple());
  module.def("fit_curve", &fit_curve);
  nb::class_<Lets>(module, "Lets")
      .def(nb::init<System, std::vector<std::string>>())
      .def_prop_ro("names", &Lets::names)
      .def("evaluate", &evaluate_lets);
  nb::class_<Solver>(module, "Solver")
      .def("__init__",
           [](Solver* self, const System& system, Options choices, bool fits) {
             choices.fit = fits;
             new (self) Solver(system, std::move(choices));
           })
      .def("fit", &fit, arg(), arg(), arg(), arg(), arg(), arg(), arg(), arg(), arg(), arg().none(),
           arg().none())
      .def("solve_on_gpu", &solve_on_gpu)
      .def("solve", &solve, arg(), arg(), arg().noconvert(), arg().noconvert(), arg().noconvert(),
           arg().noconvert(), arg().none(), arg().none(), arg().none(), arg().none());
}

void bind_analyses(nb::module_& module) {
  module.def("basins",
             [](const System& system, const Sides& sides, const Options& options,
                const Output<std::int32_t>& labels, const Output<std::int32_t>& iterations) {
               const Basins found = survey(system, sides, options, labels, iterations);
               nb::list axes;
               nb::list listed;
               nb::list cycles;
               for (const Side& side : found.axes)
                 axes.append(nb::make_tuple(side.name, side.low, side.high));
               for (const Basins::Root& root : found.roots)
                 listed.append(nb::make_tuple(root.x, root.count, root.mean_iterations));
               for (const Basins::Cycle& cycle : found.cycles) cycles.append(cycle.points);
               return nb::make_tuple(axes, found.names, listed, cycles, found.basin_entropy,
                                     found.boundary_entropy, plan_of(found.plan));
             });
  nb::class_<RootsRequest>(module, "RootsRequest")
      .def(
          "__init__",
          [](RootsRequest* self, const Sides& sides, std::optional<std::uint64_t> starts,
             std::uint64_t seed, std::optional<std::uint64_t> max_boxes, bool stability) {
            new (self) RootsRequest{box_of(sides), starts, seed, max_boxes, stability};
          },
          nb::arg(), nb::arg().none(), nb::arg(), nb::arg().none(), nb::arg());
  module.def("roots", &find_roots);
  module.def("roots_of_rows", &find_roots_of_rows);
  module.def(
      "trace",
      [](const System& system, const Options& options, std::optional<int> digits) {
        const Trace run = interruptibly(
            [&](const Control& control) { return trace(system, options, digits, control); });
        const auto text = [](const std::optional<Trace::Size>& size) {
          return size ? std::optional(size->text) : std::nullopt;
        };
        nb::list iterates;
        for (const Trace::Iterate& step : run.iterates)
          iterates.append(nb::make_tuple(step.x, text(step.step), step.residual.text,
                                         text(step.error), step.order));
        return nb::make_tuple(iterates, static_cast<int>(run.status), run.order, run.max_order,
                              run.method);
      },
      nb::arg(), nb::arg(), nb::arg().none());
}

}  // namespace
}  // namespace manyroots::python

NB_MODULE(_core, module) {
  const nanobind::exception<manyroots::InputError> input_error(module, "InputError",
                                                               PyExc_ValueError);
  const nanobind::exception<manyroots::MachineError> machine_error(module, "MachineError",
                                                                   PyExc_RuntimeError);
  module.def("version", &manyroots::version);
  manyroots::python::bind_solving(module);
  manyroots::python::bind_analyses(module);
  manyroots::python::bind_gpu(module);
  manyroots::python::bind_dlpack(module);
}
