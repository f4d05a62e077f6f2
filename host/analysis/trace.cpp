#include <fast_float/fast_float.h>
#include <fmt/format.h>

#include <limits>

#include "host/analysis/tracing.hpp"
#include "host/backends/solutions.hpp"
#include "host/solver/batch.hpp"
#include "host/util/module.hpp"

namespace manyroots {
namespace analysis {
namespace {

template <class Real>
struct MachineArithmetic {
  using Scalar = Real;

  Real epsilon = std::numeric_limits<Real>::epsilon();
  Real largest = std::numeric_limits<Real>::max();
  Real target = epsilon;

  static std::string text(Real value) { return fmt::format("{}", value); }
  static std::string brief(Real value) { return text(value); }
  static double log10(Real value) { return std::log10(static_cast<double>(value)); }
};

/// A trace says `converged` only if a solve from its last iterate stays there and says so.
Status verify(const System& system, Options options, std::optional<int> digits,
              const Trace& trace) {
  std::vector<Column> starts;
  for (const std::string& text : trace.iterates.back().x) {
    double value = 0;
    fast_float::from_chars(text.data(), text.data() + text.size(), value);
    starts.push_back(Column::constant(value));
  }
  options.backend = Backend::reference;
  options.stop = Stop::root;
  options.safeguard = false;
  options.max_iterations = digits.value_or(17) < 10 ? 5 : 1;
  backends::Solutions solution(system.size(), 1);
  Solver(system, options).solve({.starts = starts}, solution.results());
  const Status status = solution.status[0];
  if (status != Status::converged) {
    if (trace.status == Status::non_finite && status == Status::singular) return status;
    return trace.status == Status::converged ? Status::stalled : trace.status;
  }
  if (trace.status == Status::max_iterations) return trace.status;
  double scale = 0;
  for (const double start : system.default_starts()) scale = std::max(scale, std::abs(start));
  const double tolerance = std::max(options.precision == Precision::float32 ? 1e-3 : 1e-5,
                                    std::pow(10.0, 1 - digits.value_or(17)));
  for (std::size_t i = 0; i < starts.size(); ++i) {
    if (std::abs(solution.x[i] - starts[i].first) >
        tolerance * std::max(std::abs(solution.x[i]), tolerance * scale))
      return Status::stalled;
  }
  return Status::converged;
}

}  // namespace

Trace trace_from(const System& system, Options options, std::optional<int> digits,
                 std::span<const double> start, const Control& control) {
  if (digits && (*digits < 1 || *digits > 100'000)) {
    throw InputError(
        fmt::format("digits is {}, but must be from 1 to the limit of 100,000", *digits));
  }
  if (options.method == "auto")
    throw InputError("a trace follows one method; name it instead of auto");
  if (options.backend != Backend::automatic && options.backend != Backend::reference) {
    throw InputError(fmt::format("a trace runs on the reference back end, not on {}",
                                 to_string(options.backend)));
  }
  solver::check_batch(*system.model(), {});
  options.safeguard = options.safeguard.value_or(false);
  const TraceJob job{backends::make_job(system.model(), options), start, control};
  Trace result =
      digits ? util::load_module<DigitsModule>("mpfr", "MPFR (libmpfr-dev)").trace(job, *digits)
      : options.precision == Precision::float32 ? Tracing(job, MachineArithmetic<float>{}).run()
                                                : Tracing(job, MachineArithmetic<double>{}).run();
  result.status = verify(system, options, digits, result);
  for (Trace::Iterate& iterate : result.iterates) {
    if (result.status != Status::converged) iterate.error.reset();
  }
  return result;
}

}  // namespace analysis

Trace trace(const System& system, Options options, std::optional<int> digits,
            const Control& control) {
  return analysis::trace_from(system, std::move(options), digits, {}, control);
}

}  // namespace manyroots
