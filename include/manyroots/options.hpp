#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <manyroots/status.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace manyroots {

/// Where rows are solved. `automatic` takes a GPU where that is expected to be faster.
enum class Backend { automatic, reference, cpu, cuda, cuda_batched };

/// The numbers that the iteration uses. Arrays are of double in either case.
enum class Precision { float64, float32 };

/// When an iteration ends.
enum class Stop {
  root,  ///< Iterate until the point is shown to be a root.
  step,  ///< The paper's rule: iterate until a step is shorter than Options::tol.
};

/// How to solve. The defaults suit most jobs.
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
  /// Only for Stop::step.
  double tol = 1e-12;
  /// The GPUs to spread the work over; empty means the first.
  std::vector<int> devices = {};
  /// Minimize the sum of the squares of the residuals, where there may be more equations than
  /// unknowns. `converged` then means a proved local minimum, and `method` plays no part.
  bool fit = false;
};

/// What runs a job, with every automatic choice made.
struct Plan {
  std::string method;
  Backend backend = Backend::automatic;
  /// For people: "cpu (AVX-512)", "cuda (NVIDIA A100)".
  std::string description;
  /// A remark worth showing, such as why a GPU was not used; often empty.
  std::string advice;
  int threads = 1;
  /// A job solved piece by piece runs at full speed with pieces of this many rows a worker.
  std::size_t piece_rows = 1;
};

namespace util {
class Team;
}

/// Lets a caller watch and stop long work.
struct Control {
  /// Called now and then on the calling thread. What it throws stops the work and is passed on.
  std::function<void(std::uint64_t done, std::uint64_t total)> progress = {};
  /// Once this is true, the work soon throws Cancelled. Any thread or signal handler may set it.
  const std::atomic<bool>* cancel = nullptr;
  /// The processes that share the work under MPI; not part of the stable interface.
  util::Team* team = nullptr;
};

/// The default comes first.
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
