// The hard cases on a GPU, or on the stand-in.

#include "tests/support/hard_cases.hpp"
#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

class GpuHardCases : public testing::Test {
 protected:
  void SetUp() override {
    const BackendReport gpu = devices().backends.back();
    if (!gpu.usable) GTEST_SKIP() << gpu.detail;
  }

  static void expect_solved(Backend backend, Precision precision, std::size_t stride = 1) {
    Options options;
    options.backend = backend;
    options.precision = precision;
    SCOPED_TRACE(std::string(to_string(backend)) + " in " + std::string(to_string(precision)));
    expect_hard_cases(options, true, stride);
  }

  static constexpr std::array backends = {Backend::cuda, Backend::cuda_batched};
  static constexpr std::array precisions = {Precision::float64, Precision::float32};
};

TEST_F(GpuHardCases, AllInterpreted) {
  const ScopedVariable no_compiling("MANYROOTS_COMPILE_SECONDS", "0");
  for (const Precision precision : precisions) expect_solved(Backend::cuda_batched, precision);
}

TEST_F(GpuHardCases, ASampleCompiled) {
  for (const Backend backend : backends) expect_solved(backend, Precision::float64, 40);
}

TEST_F(GpuHardCases, AllCompiled) {
  for (const Backend backend : backends) {
    for (const Precision precision : precisions) expect_solved(backend, precision);
  }
}

}  // namespace
}  // namespace manyroots::test
