// When `auto` takes a GPU, and what it does when that fails.

#include "host/backends/gpu/gpu_cost.hpp"
#include "tests/stand_in/stand_in.hpp"
#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

class AutoBackend : public testing::Test {
 protected:
  static constexpr std::uint64_t endless = 1'000'000'000'000;

  void SetUp() override {
    start_afresh();
    options_.threads = 2;
  }

  void TearDown() override {
    EXPECT_THAT(stand_in::ledger().violations, testing::IsEmpty());
    EXPECT_EQ(stand_in::live_objects(), 0);
  }

  static void start_afresh() {
    stand_in::reset();
    stand_in::choose_gpus({.multiprocessors = 108});
  }

  static System sized(const std::string& name, int n) {
    return System::from_file(example(name), {{"n", std::to_string(n)}});
  }

  [[nodiscard]] Plan plan(const System& system, std::uint64_t rows) const {
    return Solver(system, options_).plan({}, rows);
  }

  const System diode_ = System::from_file(example("diode"));
  Options options_;
};

TEST_F(AutoBackend, TakesAGpuOnlyForALargeJob) {
  EXPECT_EQ(plan(diode_, 1'000'000).backend, Backend::cpu);
  EXPECT_THAT(stand_in::ledger().calls, testing::IsEmpty());
  EXPECT_EQ(plan(diode_, endless).backend, Backend::cuda);
  EXPECT_EQ(plan(sized("chandrasekhar", 24), endless).backend, Backend::cuda);
  EXPECT_EQ(plan(sized("chandrasekhar", 33), endless).backend, Backend::cuda_batched);
  options_.devices = {1};
  EXPECT_THAT(plan(diode_, 1).advice, HasSubstr("--precision float"));
}

TEST_F(AutoBackend, NeverHasAGpuTreatALongBandAsDense) {
  for (const int n : {100, 400, 4000})
    EXPECT_NE(plan(sized("problem2", n), endless).backend, Backend::cuda_batched) << n;
  EXPECT_EQ(stand_in::ledger().calls["cublasCreate"], 0);
}

TEST_F(AutoBackend, WeighsTheCardThatIsThere) {
  stand_in::choose_gpus({.multiprocessors = 1});
  EXPECT_EQ(plan(sized("chandrasekhar", 24), endless).backend, Backend::cpu);
  EXPECT_GT(stand_in::ledger().calls["cudaGetDeviceProperties"], 0);
  EXPECT_EQ(stand_in::ledger().calls["cudaSetDevice"], 0);
}

TEST_F(AutoBackend, CountsTheTimeToCompile) {
  const auto set_up = [&](const System& system) {
    return backends::gpu_seconds(backends::make_job(system.model(), options_), 0, 1, {});
  };
  EXPECT_GT(set_up(sized("chandrasekhar", 24)), set_up(diode_) + 1);
}

TEST_F(AutoBackend, FallsBackToTheCpuIfTheGpuCannotStart) {
  const System dense = sized("chandrasekhar", 33);
  const auto expect_the_cpu = [&](const System& system, const std::string& cause) {
    Solver solver(system, options_);
    const Plan chosen = solver.plan({}, endless);
    EXPECT_EQ(chosen.backend, Backend::cpu) << cause;
    EXPECT_THAT(chosen.advice, testing::AllOf(HasSubstr("no GPU was used"), HasSubstr(cause)));
    Solutions solution(system.size(), 1);
    EXPECT_EQ(solver.solve({}, solution.results()).count(Status::converged), 1);
    TearDown();
    start_afresh();
  };
  for (const std::string function : {"cudaGetDeviceCount", "cuModuleLoadData", "cudaMalloc",
                                     "cudaHostAlloc", "cuLaunchKernel", "cudaEventSynchronize"}) {
    stand_in::fail_call(function, 1);
    expect_the_cpu(diode_, function);
  }
  for (const std::string function : {"cudaLaunchKernel", "cublasCreate", "getrfBatched"}) {
    stand_in::fail_call(function, 1);
    expect_the_cpu(dense, function);
  }
  stand_in::limit_memory(16, true);
  expect_the_cpu(diode_, "too little free memory");
}

}  // namespace
}  // namespace manyroots::test
