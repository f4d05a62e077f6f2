#include <chrono>
#include <manyroots/compare.hpp>

#include "host/analysis/starts.hpp"
#include "host/analysis/tracing.hpp"
#include "host/backends/method_cost.hpp"
#include "host/backends/scalar/turn_sample.hpp"
#include "host/backends/solutions.hpp"

namespace manyroots {
namespace analysis {
namespace {

/// From the declared start, as the paper does; if that fails, from beside a root that was found.
std::optional<double> measure_order(const System& system, Options options,
                                    std::span<const double> root, const Control& control) {
  options.backend = Backend::reference;
  options.precision = Precision::float64;
  options.stop = Stop::root;
  options.safeguard = false;
  options.max_iterations = 40;
  const double work = backends::iteration_work(*system.model(), 0);
  const auto follow = [&](std::span<const double> start) {
    const Control quiet{.cancel = control.cancel};
    try {
      // Dense MPFR arithmetic on a large system would take minutes.
      constexpr std::size_t largest_in_mpfr = 64;
      if (system.size() <= largest_in_mpfr)
        return trace_from(system, options, work < 2e4 ? 3000 : 600, start, quiet);
    } catch (const MachineError&) {
      // Without MPFR, double gives a rougher figure.
    }
    return trace_from(system, options, std::nullopt, start, quiet);
  };
  if (std::ranges::any_of(system.default_params(), [](double value) { return std::isnan(value); }))
    return std::nullopt;
  Trace trace = follow({});
  if ((trace.status != Status::converged || !trace.order) && !root.empty()) {
    std::vector<double> start(root.begin(), root.end());
    for (std::size_t i = 0; i < start.size(); ++i)
      start[i] += (0.02 + 0.01 * static_cast<double>(i % 3)) * (start[i] != 0 ? start[i] : 1);
    trace = follow(start);
  }
  // At a multiple root the iterations run out, but the order is plain by then.
  return trace.status == Status::converged ||
                 (trace.status == Status::max_iterations && !root.empty())
             ? trace.order
             : std::nullopt;
}

/// A sample tells how many of the iterations were a last Newton step, and how often a root was
/// checked.
void count_operations(const backends::Job& job, const Batch& batch, MethodReport& report) {
  const backends::TurnSample sample =
      backends::sample_turns(job, batch, std::clamp<std::size_t>(batch.rows / 16, 1, 256));
  const double solved = std::max(sample.solved, 1.0);
  const double steps = report.iterations - (sample.iterations - sample.turns.iterate) / solved;
  const double checks = std::max(sample.turns.prove / solved, 1.0);
  const backends::MethodCounts step = backends::count_method(job.method);
  const backends::MethodCounts check = backends::count_proof();
  report.residuals = steps * step.residuals + checks * check.residuals;
  report.jacobians = steps * step.jacobians + checks * check.jacobians;
  report.factorizations = steps * step.factorizations + checks * check.factorizations;
}

double fastest_run(Solver& solver, const Batch& batch, backends::Solutions& solutions,
                   const Control& control) {
  using Clock = std::chrono::steady_clock;
  double fastest = HUGE_VAL;
  double total = 0;
  for (int run = 0; run < 20 && total < 0.1; ++run) {
    const auto begin = Clock::now();
    solver.solve(batch, solutions.results(), {.cancel = control.cancel});
    const double seconds = std::chrono::duration<double>(Clock::now() - begin).count();
    fastest = std::min(fastest, seconds);
    total += seconds;
  }
  return fastest;
}

}  // namespace
}  // namespace analysis

std::vector<MethodReport> compare(const System& system, const Box& box, Options options,
                                  const Control& control) {
  const auto rows = static_cast<std::size_t>(
      std::clamp(1e8 / backends::iteration_work(*system.model(), 0), 1.0, 16384.0));
  analysis::SobolBatch starts(system, analysis::resolve_box(system, box), 0, false);
  const Batch& batch = starts.fill(0, rows);
  backends::Solutions solutions(system.size(), rows);
  options.safeguard = options.safeguard.value_or(false);
  options.threads = 1;
  std::vector<MethodReport> reports;
  for (const std::string& method : method_names()) {
    if (control.progress) control.progress(reports.size(), method_names().size());
    options.method = method;
    Solver solver(system, options);
    MethodReport& report = reports.emplace_back();
    report.method = method;
    report.backend = solver.plan(batch, rows).description;
    report.seconds_per_solve =
        analysis::fastest_run(solver, batch, solutions, control) / static_cast<double>(rows);

    std::span<const double> root;
    double solved = 0;
    for (std::size_t row = 0; row < rows; ++row) {
      if (solutions.status[row] != Status::converged) continue;
      if (root.empty()) root = solutions.row(row);
      report.iterations += solutions.iterations[row];
      ++solved;
    }
    report.share_solved = solved / static_cast<double>(rows);
    report.order = analysis::measure_order(system, options, root, control);
    if (solved == 0) continue;
    report.iterations /= solved;
    analysis::count_operations(backends::make_job(system.model(), options), batch, report);
  }
  return reports;
}

}  // namespace manyroots
