// The kernels of backends::GpuQueue.

#include "kernels/cuda/basin_kernels.hpp"
#include "kernels/cuda/box_kernels.hpp"
#include "kernels/cuda/run_each.hpp"
#include "kernels/cuda/tensor_kernels.hpp"

namespace manyroots::kernels::cuda {

template cudaError_t queue_kernel(cudaStream_t, Index, const MatchWindows&);
template cudaError_t queue_kernel(cudaStream_t, Index, const ListPixels&);
template cudaError_t queue_kernel(cudaStream_t, Index, const Relabel&);
template cudaError_t queue_kernel(cudaStream_t, Index, const TallyPixels&);
template cudaError_t queue_kernel(cudaStream_t, Index, const TallyBoxes&);
template cudaError_t queue_kernel(cudaStream_t, Index, const EncodeRuns&);
template cudaError_t queue_kernel(cudaStream_t, Index, const GatherDoubles&);
template cudaError_t queue_kernel(cudaStream_t, Index, const FlagConverged&);
template cudaError_t queue_kernel(cudaStream_t, Index, const VisitBoxes&);
template cudaError_t queue_kernel(cudaStream_t, Index, const PlaceBoxes&);

}  // namespace manyroots::kernels::cuda
