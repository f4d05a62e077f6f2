// DLPack's tensors in C++. tests/python has the arrays of Python.

#include <cmath>
#include <manyroots/dlpack.hpp>

#include "host/backends/gpu/gpu_module.hpp"
#include "host/backends/gpu/gpu_queue.hpp"
#include "tests/stand_in/stand_in.hpp"
#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

constexpr DLDataType float64_elements = {kDLFloat, 64, 1};

TEST(Tensors, AreSolvedWhereTheyAreAfterTheStreamsWork) {
  stand_in::reset();
  constexpr std::size_t rows = 600;
  const auto queue = backends::gpu_module().open_queue(1);
  const GpuStream gpu = queue->stream();
  const backends::GpuMemory table = queue->allocate(3 * rows * sizeof(double));
  const backends::GpuMemory x = queue->allocate(2 * rows * sizeof(double));
  const backends::GpuMemory status = queue->allocate(rows);
  std::vector<double> values(3 * rows);
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = 1 + static_cast<double>(k) / rows;
  // The stand-in copies only once something waits for this stream.
  queue->upload(table.get(), values.data(), values.size() * sizeof(double));

  std::int64_t shape[] = {20, 30, 2};
  std::int64_t strides[] = {90, 3};
  const DLDevice device = {kDLCUDA, 1};
  const Column middle =
      column_of({table.get(), device, 2, float64_elements, shape, strides, sizeof(double)}, gpu);
  const Results results{
      span_of<double>({x.get(), device, 3, float64_elements, shape, nullptr, 0}, gpu),
      span_of<Status>({status.get(), device, 2, {kDLInt, 8, 1}, shape, nullptr, 0}, gpu)};
  Solver solver(System("param a = 1; var x = 1.5, y; x^2 = a; y = x + 1"));
  stand_in::reset();
  EXPECT_EQ(solver.solve_on_gpu({.rows = rows, .params = {&middle, 1}}, results, gpu)
                .count(Status::converged),
            rows);
  EXPECT_LT(stand_in::ledger().bytes_to_host + stand_in::ledger().bytes_to_device, 2 * rows);

  std::vector<double> roots(2 * rows);
  queue->download(roots.data(), x.get(), roots.size() * sizeof(double));
  for (std::size_t row = 0; row < rows; ++row)
    ASSERT_NEAR(roots[2 * row], std::sqrt(values[3 * row + 1]), 1e-10) << row;
  EXPECT_THAT(stand_in::ledger().violations, testing::IsEmpty());
}

TEST(Tensors, ThatDoNotSuitAreClearErrors) {
  std::array<double, 12> values = {};
  std::int64_t shape[] = {3, 1, 2};
  std::int64_t strides[] = {4, 99, 2};
  DLTensor tensor = {values.data(), {kDLCPU, 0}, 3, float64_elements, shape, strides, 0};
  const Column even = column_of(tensor);
  EXPECT_EQ(even.stride, 2);
  EXPECT_EQ(even.count, 11);
  EXPECT_THAT(input_error([&] { return span_of<double>(tensor); }), HasSubstr("contiguous"));
  EXPECT_THAT(input_error([&] { return span_of<Status>(tensor); }), HasSubstr("int8"));
  const auto error = [&](std::optional<GpuStream> gpu = {}) {
    return input_error([&] { return column_of(tensor, gpu); });
  };
  EXPECT_THAT(error(GpuStream{0}), HasSubstr("GPU 0"));
  strides[0] = 5;
  EXPECT_THAT(error(), HasSubstr("evenly spaced"));
  strides[0] = -4;
  strides[2] = -2;
  EXPECT_THAT(error(), HasSubstr("in order"));
  shape[0] = 0;
  EXPECT_EQ(column_of(tensor).count, 0);
  tensor.byte_offset = 4;
  EXPECT_THAT(error(), HasSubstr("aligned"));
  tensor.dtype.bits = 32;
  EXPECT_THAT(error(), HasSubstr("float64"));
  tensor.device = {kDLCUDA, 1};
  EXPECT_THAT(error(), HasSubstr("the host"));
  EXPECT_THAT(error(GpuStream{0}), HasSubstr("GPU 0"));
}

}  // namespace
}  // namespace manyroots::test
