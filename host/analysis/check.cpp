#include "host/analysis/check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <manyroots/error.hpp>

#include "host/backends/gpu/gpu_module.hpp"
#include "host/backends/solutions.hpp"

namespace manyroots {
namespace {

constexpr std::array<analysis::CheckProblem, 8> check_problems = {{
    {"pivoting",
     "param a; var x = 1, y = 1, z = 1; y + z^2 = 1 + a; z + x^2 = 2.5; x + y^3/4 = 1.5", 1001,
     true},
    {"functions",
     "param a; var x = 0.5, y = 1 in [0, inf]; exp(x) + sin(y) = 2 + a/4; log1p(y) + atan(x) + "
     "y^1.5 = 2 + tanh(a)/8",
     257, false},
    {"singular and NaN rows", "param a; var x = if(a < 1.25, 0, 2); x^2 = 3 + sqrt(1.75 - a)", 64,
     false},
    {"a root at zero", "param a; var x = 0.4, y = 1; sin(x) + x*y = 0; y^2 + x = 1 + a", 65, false},
    {"safeguards", "param a; var x = 9; log(x) = a/4", 65, false, true},
    {"dense, 24 unknowns",
     "param a; var h[1..24]; for i in 1..24: h[i] = 1/(1 - a/120*sum(j in 1..24, (i - 0.5)*h[j]/(i "
     "+ j - 1)))",
     33, false},
    {"large, 300 unknowns",
     "param a; var y[1..300]; let y[0] = 0; let y[301] = 0; for j in 1..300: y[j-1] - 4*y[j] + "
     "y[j+1] + a = y[j]^3",
     2, false},
    analysis::million_rows,
}};

}  // namespace

CheckResult analysis::check_problem(const CheckProblem& problem, const Options& options) {
  CheckResult result{std::string(problem.name),
                     options.method,
                     options.precision,
                     std::string(to_string(options.backend)),
                     false,
                     {}};
  try {
    const System system(problem.equations);
    const backends::Job job = backends::make_job(system.model(), options);
    const Column sweep = Column::sweep(1, 2, problem.values);
    const Batch batch{.rows = problem.values * problem.rounds, .params = {&sweep, 1}};
    const auto run = [&](Solver& solver, std::size_t rows) {
      backends::Solutions out(system.size(), rows);
      solver.solve({.rows = rows, .params = batch.params}, out.results());
      return out;
    };
    Solver solver(system, options);
    result.backend = solver.plan(batch, batch.rows).description;
    const backends::Solutions actual = run(solver, batch.rows);
    Options plain = options;
    plain.backend = Backend::reference;
    plain.devices.clear();
    Solver reference(system, plain);
    const backends::Solutions expected = run(reference, problem.values);
    double worst = 0;
    for (std::size_t row = 0; row < batch.rows; ++row) {
      const std::size_t twin = row % problem.values;
      const bool converged = expected.status[twin] == Status::converged;
      if (converged != (actual.status[row] == Status::converged)) {
        result.detail =
            fmt::format("row {} is {}, but {} on the reference", row, to_string(actual.status[row]),
                        to_string(expected.status[twin]));
        return result;
      }
      for (std::size_t i = 0; converged && i < system.size(); ++i) {
        const double value = actual.row(row)[i];
        if (value != expected.row(twin)[i])
          worst = std::max(worst, std::abs(value / expected.row(twin)[i] - 1));
        if (std::isnan(value)) worst = HUGE_VAL;
      }
    }
    result.passed = worst <= 2 * job.rtol;
    result.detail = fmt::format("differs by {:.1e}", worst);
  } catch (const Error& error) {
    result.detail = error.what();
  }
  return result;
}

std::vector<CheckResult> check_backend(Backend backend, int device) {
  std::vector<CheckResult> results;
  Options options;
  options.backend = backend;
  if (backends::is_gpu(backend)) options.devices = {device};
  for (const analysis::CheckProblem& problem : check_problems) {
    for (const std::string& method : method_names()) {
      for (const Precision precision : {Precision::float64, Precision::float32}) {
        options.safeguard = problem.guarded;
        options.method = method;
        options.precision = precision;
        results.push_back(analysis::check_problem(problem, options));
      }
      if (!problem.every_method) break;
    }
  }
  return results;
}

}  // namespace manyroots
