#pragma once

#include <array>
#include <atomic>
#include <bitset>
#include <cstdint>
#include <functional>
#include <manyroots/batch.hpp>
#include <manyroots/options.hpp>
#include <manyroots/system.hpp>
#include <memory>
#include <string>

namespace manyroots {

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

struct Summary {
  std::array<std::uint64_t, status_count> rows_by_status = {};
  std::uint64_t iterations = 0;
  /// Of the rows that did not converge, those that are proved to have no root within their bounds.
  std::uint64_t no_root = 0;
  /// Of the converged rows, those whose root seems to be one of a continuum.
  std::uint64_t not_isolated = 0;
  /// Of fits: the equations that were dropped because a value in them was NaN, and the rows that
  /// had any.
  std::uint64_t missing_samples = 0;
  std::uint64_t rows_missing_samples = 0;
  /// The unknowns that the data of some `singular` fit do not determine, by their index.
  std::bitset<4096> undetermined = {};

  [[nodiscard]] std::uint64_t count(Status status) const {
    return rows_by_status[static_cast<std::size_t>(status)];
  }
  [[nodiscard]] std::uint64_t rows() const;
  Summary& operator+=(const Summary& other);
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

/// A GPU, by CUDA's number for it, and a `cudaStream_t` of its primary context.
struct GpuStream {
  int device = 0;
  void* stream = nullptr;
};

/// Solves batches of one system. Reusing it for like batches allocates nothing.
/// One thread uses a solver at a time; separate solvers are independent.
class Solver {
 public:
  explicit Solver(System system, Options options = {});
  Solver(Solver&&) noexcept;
  Solver& operator=(Solver&&) noexcept;
  ~Solver();

  /// Makes the automatic choices, once, for a job of `job_rows` rows that `sample` stands for.
  /// The first solve() does so from its own batch.
  const Plan& plan(const Batch& sample, std::uint64_t job_rows);

  Summary solve(const Batch& batch, const Results& results, const Control& control = {});

  /// The same for a batch whose values and results are all in one GPU's memory, where they stay.
  /// The work waits for what the stream has queued, and is complete when this returns. The plan
  /// must include that GPU, as it does if this call makes it. Results::sensitivities and
  /// Results::condition must be empty.
  Summary solve_on_gpu(const Batch& batch, const Results& results, GpuStream where,
                       const Control& control = {});

  /// A one-thread solver that shares this one's plan and compiled code, for callers that run
  /// their own threads. Call plan() first.
  [[nodiscard]] Solver worker() const;

  [[nodiscard]] const System& system() const;
  [[nodiscard]] const Options& options() const;

 private:
  class Implementation;
  explicit Solver(std::unique_ptr<Implementation> implementation);
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace manyroots
