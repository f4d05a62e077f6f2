#include "kernels/cuda/launch.hpp"

namespace manyroots::kernels::cuda {

template <class Kernel>
struct Launch {
  Kernel kernel;
  Index count;
};

template <class Kernel>
__global__ void __launch_bounds__(block_threads) run_each(const Launch<Kernel> launch) {
  const Index index = Index{blockIdx.x} * blockDim.x + threadIdx.x;
  if (index < launch.count) launch.kernel(index);
}

#if defined(__CUDACC__)
/// Before CUDA 12.6 the runtime's own template does not match a function template's address.
template <class Argument>
const void* handle_of(void (*kernel)(Argument)) {
  return reinterpret_cast<const void*>(kernel);
}
#endif

template <class Kernel>
cudaError_t queue_kernel(cudaStream_t stream, Index count, const Kernel& kernel) {
  // An empty grid is an error.
  if (count == 0) return cudaSuccess;
  Launch<Kernel> argument{kernel, count};
  void* arguments[] = {&argument};
  const dim3 blocks(static_cast<unsigned>((count + block_threads - 1) / block_threads));
  return cudaLaunchKernel(handle_of(run_each<Kernel>), blocks, dim3(block_threads), arguments, 0,
                          stream);
}

cudaError_t probe_kernels() {
  cudaFuncAttributes attributes{};
  return cudaFuncGetAttributes(&attributes,
                               reinterpret_cast<const void*>(&run_each<FillColumn<double>>));
}

#define MANYROOTS_KERNEL(Kernel, ...)                                                       \
  template cudaError_t queue_kernel(cudaStream_t, Index, const Kernel<float __VA_ARGS__>&); \
  template cudaError_t queue_kernel(cudaStream_t, Index, const Kernel<double __VA_ARGS__>&);

MANYROOTS_KERNEL(FillColumn, )
MANYROOTS_KERNEL(FillPointers, )
MANYROOTS_KERNEL(Combine, )
MANYROOTS_KERNEL(Multiply, )
MANYROOTS_KERNEL(FlagNonFinite, )
MANYROOTS_KERNEL(CopyForFactoring, )
MANYROOTS_KERNEL(SpoilSolutions, )
MANYROOTS_KERNEL(StartSystems, )
MANYROOTS_KERNEL(RunTask, , Advance, 4)
MANYROOTS_KERNEL(RunTask, , BoxAroundStep, 3)
MANYROOTS_KERNEL(RunTask, , AddRounding, 4)
MANYROOTS_KERNEL(RunTask, , TakeLastStep<false>, 2)
MANYROOTS_KERNEL(RunTask, , Verdict<false>, 7)
MANYROOTS_KERNEL(MultiplyTriangle, )
MANYROOTS_KERNEL(UndoSwaps, )
MANYROOTS_KERNEL(FillIdentity, )
MANYROOTS_KERNEL(BoundByInverse, )
MANYROOTS_KERNEL(TallySystems, )
MANYROOTS_KERNEL(CompactSystems, )
MANYROOTS_KERNEL(RunTapeSteps, )
MANYROOTS_KERNEL(StoreTapeOutputs, )
MANYROOTS_KERNEL(StoreTapeEnclosures, )

template <class Real>
using LoadTapeValues = LoadTapeInputs<Real, Real>;
template <class Real>
using LoadTapeBalls = LoadTapeInputs<Real, Ball<Real>>;
template <class Real>
using RunBallSteps = RunTapeSteps<Ball<Real>>;
MANYROOTS_KERNEL(LoadTapeValues, )
MANYROOTS_KERNEL(LoadTapeBalls, )
MANYROOTS_KERNEL(RunBallSteps, )

}  // namespace manyroots::kernels::cuda
