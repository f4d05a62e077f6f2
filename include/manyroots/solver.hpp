#pragma once

#include <cstdint>
#include <manyroots/batch.hpp>
#include <manyroots/gpu.hpp>
#include <manyroots/options.hpp>
#include <manyroots/system.hpp>
#include <memory>
#include <string>

namespace manyroots {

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
