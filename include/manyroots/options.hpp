#pragma once

#include <manyroots/status.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace manyroots {

enum class Backend { automatic, reference, cpu, cuda, cuda_batched };

enum class Precision { float64, float32 };

enum class Stop {
  root,  ///< Iterate until the point is shown to be a root.
  step,  ///< The paper's rule: iterate until a step is shorter than Options::tol.
};

struct Options {
  /// One of method_names(), or "auto" to pick by counted work on a sample of the batch.
  std::string method = "cm6";
  Backend backend = Backend::automatic;
  Precision precision = Precision::float64;
  /// CPU threads; 0 means every core that the process may use.
  int threads = 0;
  /// Relative error allowed in each unknown. Default: 5e-11 in double, 5e-5 in float.
  std::optional<double> rtol = {};
  /// Absolute error allowed in each unknown, on top of rtol.
  double atol = 0;
  /// Iterations for one system, all passes together. Default: 1000 with safeguards, else 100.
  std::optional<int> max_iterations = {};
  /// Off takes the published steps, and ends with one of Newton's. Default: on, except where the
  /// method itself is studied (basins, trace and compare).
  std::optional<bool> safeguard = {};
  Stop stop = Stop::root;
  double tol = 1e-12;
  /// The GPUs to spread the work over; empty means the first.
  std::vector<int> devices = {};
  /// Minimize the sum of the squares of the residuals, where there may be more equations than
  /// unknowns. `converged` then means a proved local minimum, and `method` plays no part.
  bool fit = false;
};

[[nodiscard]] std::vector<std::string> method_names();

/// The spellings of the command line, such as "cuda-batched", "float" and "max_iterations".
[[nodiscard]] std::string_view to_string(Backend backend);
[[nodiscard]] std::string_view to_string(Precision precision);
[[nodiscard]] std::string_view to_string(Status status);
/// Empty for Proof::none.
[[nodiscard]] std::string_view to_string(Proof proof);

/// Each throws an InputError that lists the valid names.
[[nodiscard]] Backend parse_backend(std::string_view name);
[[nodiscard]] Precision parse_precision(std::string_view name);
[[nodiscard]] Stop parse_stop(std::string_view name);

/// One sentence on what to try when a system ends with this status.
[[nodiscard]] std::string_view remedy(Status status);

}  // namespace manyroots
