// What the GPU engines ask of CUDA, and what they do when it fails.

#include <cmath>

#include "tests/stand_in/stand_in.hpp"
#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

class Traffic : public testing::TestWithParam<Backend> {
 protected:
  void SetUp() override {
    stand_in::reset();
    options_.backend = GetParam();
    options_.threads = 1;
  }

  void TearDown() override {
    EXPECT_THAT(stand_in::ledger().violations, testing::IsEmpty());
    EXPECT_EQ(stand_in::live_objects(), 0);
  }

  /// Solves x² = a, y = x + 1 for a swept from 1 to 4, and checks every row.
  static Solutions sweep(Solver& solver, std::size_t rows) {
    const Column column = Column::sweep(1, 4, rows);
    const Batch batch{.rows = rows, .params = {&column, 1}};
    Solutions solutions(2, rows);
    EXPECT_EQ(solver.solve(batch, solutions.results()).count(Status::converged), rows);
    for (std::size_t row = 0; row < rows; ++row) {
      const double x = std::sqrt(batch.value(column, row));
      // More iterations would mean that a later stage had to mend it.
      EXPECT_TRUE(agrees(solutions.row(row), {x, x + 1}, 10) && solutions.iterations[row] <= 3)
          << row;
    }
    return solutions;
  }

  static constexpr std::string_view equations = "param a = 1; var x = 1.5, y; x^2 = a; y = x + 1";
  const System system_{equations};
  Options options_;
};

TEST_P(Traffic, OnlyResultsCrossTheBusAndNothingIsAllocatedInTheLoop) {
  Solver solver(system_, options_);
  sweep(solver, 5000);
  stand_in::reset();
  const Solutions solutions = sweep(solver, 5000);
  stand_in::Ledger ledger = stand_in::ledger();
  EXPECT_EQ(ledger.calls["cudaMalloc"] + ledger.calls["cudaHostAlloc"] +
                ledger.calls["nvrtcCompileProgram"],
            0);
  EXPECT_LT(ledger.bytes_to_device, 100);
  EXPECT_EQ(ledger.pageable_bytes, 0);
  EXPECT_NEAR(ledger.bytes_to_host, 5000 * (3 * 8 + 4 + 1), 500);
  if (GetParam() == Backend::cuda) {
    // One makes the sweep, one solves, and one writes the answers and finds that none failed.
    EXPECT_EQ(ledger.launches, 3);
    EXPECT_EQ(ledger.waits, 2);
  } else {
    // Beyond the iterations: proving, proving a polished point, the count of failures, and the
    // results.
    const std::size_t iterations = std::ranges::max(solutions.iterations);
    EXPECT_LE(ledger.waits, iterations + 4);
    EXPECT_GE(ledger.calls["getrfBatched"], 3 * iterations);
    EXPECT_THAT(ledger.kernels,
                testing::Contains(testing::Pair(
                    HasSubstr("DeviceScanKernel"),
                    testing::Field(&stand_in::KernelRecord::launches, testing::Ge(iterations)))));
  }
}

TEST_P(Traffic, NewParamsStartsAndTolerancesDoNotRecompile) {
  solve(system_, options_);
  stand_in::reset();
  options_.rtol = 1e-7;
  EXPECT_NEAR(solve(System(equations, {{"a", "6.25"}, {"x", "-3"}}), options_).x[0], -2.5, 1e-6);
  EXPECT_EQ(stand_in::ledger().calls["nvrtcCompileProgram"], 0);
}

TEST_P(Traffic, ChunksOverlapAndSpreadOverBothGpusInOrder) {
  stand_in::limit_memory(GetParam() == Backend::cuda ? 100'000 : 2'000'000, false);
  options_.devices = {0, 1};
  for (const int threads : {1, 3}) {
    options_.threads = threads;
    Solver solver(system_, options_);
    sweep(solver, 9000);
  }
  stand_in::Ledger ledger = stand_in::ledger();
  EXPECT_GT(ledger.launches_by_device[0], 5);
  EXPECT_GT(ledger.launches_by_device[1], 5);
  EXPECT_GE(ledger.busy_streams, 6);
}

TEST_P(Traffic, RunningOutOfMemoryShrinksTheChunk) {
  stand_in::limit_memory(150'000, true);
  Solver solver(system_, options_);
  sweep(solver, 6000);
  stand_in::limit_memory(16, true);
  EXPECT_THAT([&] { solve(system_, options_); },
              testing::ThrowsMessage<MachineError>(HasSubstr("too little free memory")));
}

TEST_P(Traffic, AFailureOfAnyCallIsAClearErrorThatLeaksNothing) {
  const System large("var y[1..256] = 2; for j in 1..256: y[j]^2 = 4.1");
  options_.method = "newton";
  for (const System& system : {system_, large}) {
    if (system.size() > 2 && GetParam() == Backend::cuda) continue;
    solve(system, options_);
    stand_in::reset();
    solve(system, options_);
    for (const auto& [function, count] : stand_in::ledger().calls) {
      // Only Thrust calls it, and that of CUDA 12.0 does without its answer.
      if (function == "cudaGetDevice") continue;
      // A failure to release is dropped, and the last switches of GPU are part of that.
      const bool releases = testing::Value(
          function, testing::ContainsRegex("Free|Destroy|Unload|StreamSynchronize|CtxSetCurrent"));
      const bool switches = function == "cudaSetDevice" || function == "cuCtxGetCurrent";
      for (const std::size_t number : releases
                                          ? std::vector<std::size_t>()
                                          : std::vector<std::size_t>{1, switches ? 1 : count}) {
        SCOPED_TRACE(function + " " + std::to_string(number));
        stand_in::reset();
        stand_in::fail_call(function, number);
        Solutions solution(system.size(), 1);
        solution.status[0] = Status::bad_input;
        EXPECT_THAT([&] { Solver(system, options_).solve({}, solution.results()); },
                    testing::ThrowsMessage<MachineError>(HasSubstr(
                        function.starts_with("dlopen") ? "cannot load" : "GPU error in")));
        EXPECT_NE(solution.status[0], Status::converged);
        TearDown();
      }
    }
  }
}

TEST_P(Traffic, AFailureOfTheCompilerIsAClearError) {
  for (const std::string function :
       {"nvrtcCreateProgram", "nvrtcCompileProgram", "nvrtcGetProgramLog", "nvrtcGetCUBIN"}) {
    const Workspace folder;
    const ScopedVariable cache("XDG_CACHE_HOME", folder.path(""));
    stand_in::reset();
    stand_in::fail_call(function, 1);
    EXPECT_THAT([&] { solve(system_, options_); },
                testing::ThrowsMessage<MachineError>(HasSubstr(function)));
  }
}

TEST_P(Traffic, AFailureInTheMiddleStopsEveryThread) {
  stand_in::limit_memory(GetParam() == Backend::cuda ? 100'000 : 2'000'000, false);
  stand_in::fail_call("cudaEventSynchronize", 9);
  options_.threads = 4;
  EXPECT_THROW(solve(system_, options_, {50'000}), MachineError);
}

INSTANTIATE_TEST_SUITE_P(Engines, Traffic, testing::Values(Backend::cuda, Backend::cuda_batched),
                         [](const auto& choice) {
                           return choice.param == Backend::cuda ? "fused" : "batched";
                         });

}  // namespace
}  // namespace manyroots::test
