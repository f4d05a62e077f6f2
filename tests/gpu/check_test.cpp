// The large batch of `devices --check`.

#include "host/analysis/check.hpp"

#include "tests/stand_in/stand_in.hpp"
#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

TEST(LargeCheck, RefillsThreadsAndStreamsOfASmallGpu) {
  // A fiftieth of the rows, on a GPU with so little memory that they still take many chunks.
  analysis::CheckProblem problem = analysis::million_rows;
  problem.rounds /= 50;
  for (const Backend backend : {Backend::cuda, Backend::cuda_batched}) {
    stand_in::reset();
    stand_in::limit_memory(backend == Backend::cuda ? 1'500'000 : 6'000'000, false);
    Options options;
    options.backend = backend;
    options.safeguard = false;
    options.max_iterations = 16;
    const CheckResult result = analysis::check_problem(problem, options);
    EXPECT_TRUE(result.passed) << result.detail;
    const stand_in::Ledger ledger = stand_in::ledger();
    EXPECT_THAT(ledger.violations, testing::IsEmpty());
    EXPECT_THAT(ledger.kernels,
                testing::Contains(testing::Pair(
                    HasSubstr("PublishRows"),
                    testing::Field(&stand_in::KernelRecord::launches, testing::Gt(3)))));
    // Its rows differ enough that lanes part.
    EXPECT_THAT(ledger.counts.active_share(), testing::AllOf(testing::Gt(0.1), testing::Lt(0.95)));
  }
}

}  // namespace
}  // namespace manyroots::test
