#include <fmt/format.h>

#include <cmath>
#include <filesystem>
#include <manyroots/error.hpp>

#include "host/backends/solutions.hpp"
#include "host/cli/console.hpp"
#include "host/cli/efficiency_report.hpp"
#include "host/cli/outputs.hpp"
#include "host/cli/trace_table.hpp"
#include "host/util/text.hpp"

// C. E. Cadenas R. and Y. J. Mendoza N., "A new iterative three-point method for solving systems of
// nonlinear equations".

namespace manyroots::cli {
namespace {

constexpr std::string_view problem1 = "var x1 = 2, x2 = 2; x1^3*x2^3 = 1; x1 = 1";

/// Central differences for y'' = y³/2 + 3y' - 3/(2 - x) + 1/2. The paper's tables have `sign` -1.
System problem2(int intervals, int sign) {
  return System(R"(const n = 7, s = 1
let h = 1/n
var y[1..n-1] = 7.25
let y[0] = 0, y[n] = 1
for j in 1..n-1: (1 + 3*h/2)*y[j-1] - 2*y[j] + s*(1 - 3*h/2)*y[j+1] = h^2*(y[j]^3/2 - 3/(2 - j*h) + 1/2))",
                {{"n", std::to_string(intervals)}, {"s", std::to_string(sign)}});
}

/// With the paper's stopping rule, and enough digits that no step is lost to rounding.
std::string papers_table(const System& system, const Control& control) {
  Options options;
  options.stop = Stop::step;
  const std::string table = trace_text(system, trace(system, options, 100, control), 17);
  return table + fmt::format("order at 3,000 digits: {:.4f}\n",
                             trace(system, {}, 3000, control).order.value_or(0));
}

figures::Series curve_errors() {
  figures::Series errors{.name = "error", .colour = figures::palette[5], .dotted = true};
  for (int intervals = 7; intervals <= 448; intervals *= 2) {
    const System system = problem2(intervals, 1);
    backends::Solutions solution(system.size(), 1);
    if (Solver(system).solve({}, solution.results()).count(Status::converged) != 1)
      throw Error("Problem 2 did not converge");
    double error = 0;
    for (int j = 1; j < intervals; ++j)
      error = std::max(error, std::abs(solution.x[j - 1] - j / (2.0 * intervals - j)));
    errors.points.emplace_back(-std::log10(intervals), std::log10(error));
  }
  return errors;
}

std::string curve_table(const figures::Series& errors) {
  std::vector<std::vector<std::string>> table = {{"1/h", "max error", "order in h"}};
  for (std::size_t k = 0; k < errors.points.size(); ++k) {
    const auto [log_h, log_error] = errors.points[k];
    const std::string order =
        k == 0 ? ""
               : fmt::format("{:.3f}", (log_error - errors.points[k - 1].second) /
                                           (log_h - errors.points[k - 1].first));
    table.push_back({fmt::format("{:.0f}", std::pow(10, -log_h)),
                     fmt::format("{:.4e}", std::pow(10, log_error)), order});
  }
  return aligned_table(table);
}

}  // namespace

int paper_command(const Arguments& arguments, Console& console) {
  const Control control{.cancel = console.control().cancel};
  const figures::Series errors = curve_errors();
  const SizeRange sizes{2, 50};
  const std::string report = fmt::format(
      R"(Table 1: Problem 1
The paper's iterates agree. Its step column holds the errors |x(k) - root|, not these steps.

{}

Tables 2 and 3: Problem 2 with the sign of y[j+1] reversed, which is what they follow

{}

Problem 2 as its equations state it

{}

Its distance from the exact curve x/(2 - x)

{}

Efficiency, with mu0 = mu1 = 0 and l = 1

{}
)",
      papers_table(System(problem1), control), papers_table(problem2(7, -1), control),
      papers_table(problem2(7, 1), control), curve_table(errors), contests_text(sizes, {}));
  write_text("", report);
  if (arguments.output.empty()) return exit_done;

  const std::filesystem::path folder = arguments.output;
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error)
    throw InputError(fmt::format("cannot make the folder '{}': {}",
                                 util::printable(arguments.output, 4096), error.message()));
  write_text(folder / "report.txt", report);
  FigureFile(folder / "efficiency.png").draw(efficiency_figure(sizes, {}));
  figures::Series slope{.name = "slope 2", .colour = 0x707070, .dashed = true};
  for (const auto& point : errors.points)
    slope.points.emplace_back(
        point.first, errors.points[0].second + 2 * (point.first - errors.points[0].first) + 0.3);
  FigureFile(folder / "problem2.png")
      .draw(figures::PlotFigure{"Problem 2 approaches x/(2 − x) as h²",
                                "Largest error at the grid points",
                                {{"", "h", "error", {errors, slope}, true, true}}});
  return exit_done;
}

}  // namespace manyroots::cli
