// The stand-in must bite: each test here commits a fault that a GPU might let pass.

#include "tests/stand_in/stand_in.hpp"

#include <cublas_v2.h>
#include <cuda.h>

#include <cmath>
#include <numeric>

#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

struct Numbering {
  unsigned* values;
  unsigned* counter;
};

/// values[thread] = atomicAdd(counter, 1)
constexpr const char* number_in_turn = R"(
.target sm_80
.entry number(.param .align 8 .b8 job[16]) {
  .reg .b64 values, counter;
  .reg .b32 turn;
  ld.param.v2.u64 {values, counter}, [job];
  atom.global.add.u32 turn, [counter], 1;
  mad.wide.u32 values, %tid.x, 4, values;
  st.global.u32 [values], turn;
})";

class StandIn : public testing::Test {
 protected:
  static constexpr unsigned count = 64;

  void SetUp() override {
    stand_in::reset();
    cudaStreamCreateWithFlags(&stream_, cudaStreamNonBlocking);
    cudaMalloc(reinterpret_cast<void**>(&values_), count * sizeof(unsigned));
    cudaMalloc(reinterpret_cast<void**>(&counter_), sizeof(unsigned));
    cudaMemsetAsync(counter_, 0, sizeof(unsigned), stream_);
    cuModuleLoadData(&module_, number_in_turn);
    cuModuleGetFunction(&kernel_, module_, "number");
  }

  void TearDown() override {
    cudaGetLastError();
    cuModuleUnload(module_);
    cudaFree(values_);
    cudaFree(counter_);
    cudaStreamDestroy(stream_);
  }

  CUresult number(Numbering job, unsigned threads, unsigned shared_bytes = 0) const {
    std::array<void*, 1> arguments = {&job};
    return cuLaunchKernel(kernel_, 1, 1, 1, threads, 1, 1, shared_bytes, stream_, arguments.data(),
                          nullptr);
  }

  void download() {
    cudaMemcpyAsync(host_.data(), values_, sizeof host_, cudaMemcpyDeviceToHost, stream_);
  }

  CUmodule module_ = nullptr;
  CUfunction kernel_ = nullptr;
  cudaStream_t stream_ = nullptr;
  unsigned* values_ = nullptr;
  unsigned* counter_ = nullptr;
  std::array<unsigned, count> host_ = {};
};

TEST_F(StandIn, CatchesAHostPointerInAKernelOrALibraryCall) {
  number({host_.data(), counter_}, count);
  EXPECT_NE(cudaStreamSynchronize(stream_), cudaSuccess);
  cudaGetLastError();
  cublasHandle_t handle = nullptr;
  cublasCreate(&handle);
  cublasSetStream(handle, stream_);
  int info = 0;
  EXPECT_NE(cublasDgetrfBatched(handle, 1, reinterpret_cast<double**>(values_), 1,
                                reinterpret_cast<int*>(counter_), &info, 1),
            CUBLAS_STATUS_SUCCESS);
  cublasDestroy(handle);
  EXPECT_THAT(stand_in::ledger().violations,
              testing::ElementsAre(HasSubstr("is outside every allocation"),
                                   HasSubstr("the info is a host pointer")));
}

TEST_F(StandIn, ShowsNoResultWithoutAWaitAndShufflesThreads) {
  number({values_, counter_}, count);
  download();
  EXPECT_THAT(host_, testing::Each(0));
  cudaStreamSynchronize(stream_);
  EXPECT_EQ(std::accumulate(host_.begin(), host_.end(), 0U), count * (count - 1) / 2);
  EXPECT_FALSE(std::ranges::is_sorted(host_));
}

TEST_F(StandIn, MemoryBeginsAsGarbage) {
  download();
  cudaStreamSynchronize(stream_);
  EXPECT_THAT(host_, testing::Each(0xFFFFFFFF));
}

TEST_F(StandIn, CatchesAnOverrunAndAReadFromTheHost) {
  number({values_, counter_}, count + 1);
  EXPECT_NE(cudaStreamSynchronize(stream_), cudaSuccess);
  EXPECT_DEATH(host_[0] = *static_cast<volatile unsigned*>(values_), "");
  EXPECT_NE(cudaMemsetAsync(values_, 0, sizeof host_ + 1, stream_), cudaSuccess);
}

TEST_F(StandIn, AKernelMustAskForMuchSharedMemory) {
  EXPECT_EQ(number({values_, counter_}, count, 48 << 10), CUDA_SUCCESS);
  EXPECT_NE(number({values_, counter_}, count, 49 << 10), CUDA_SUCCESS);
  cuFuncSetAttribute(kernel_, CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES, 49 << 10);
  EXPECT_EQ(number({values_, counter_}, count, 49 << 10), CUDA_SUCCESS);
}

TEST_F(StandIn, CatchesWorkOnTheWrongGpu) {
  cudaSetDevice(1);
  EXPECT_NE(number({values_, counter_}, count), CUDA_SUCCESS);
  cudaSetDevice(0);
  EXPECT_THAT(stand_in::ledger().violations, testing::ElementsAre(HasSubstr("another GPU")));
}

}  // namespace
}  // namespace manyroots::test
