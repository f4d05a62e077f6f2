#include "host/backends/cuda/chunk_solver.hpp"
#include "host/backends/cuda/source.hpp"
#include "host/backends/cuda/warp_solver.hpp"
#include "host/backends/gpu/kernel_size.hpp"

namespace manyroots::cuda {
namespace {

template <class Real>
class FusedSolver final : public ChunkSolver<Real> {
 public:
  FusedSolver(const backends::Job& job, const Card& card, cudaStream_t stream)
      : stream_(stream),
        kernel_(card.kernels->find(solve_kernel)),
        rules_(job.rules<Real>()),
        taken_(memory_.allocate<unsigned>(1)),
        resident_blocks_(card.multiprocessors * card.kernels->resident_blocks(block_threads)) {}

  bool start(const kernels::cuda::Chunk<Real>& chunk) override {
    check(cudaMemsetAsync(taken_, 0, sizeof *taken_, stream_), "cudaMemsetAsync");
    const unsigned blocks =
        std::min((chunk.rows + block_threads - 1) / block_threads, resident_blocks_);
    LoadedKernels::launch(kernel_, blocks, stream_,
                          kernels::cuda::SolveArguments<Real>{chunk, rules_, taken_});
    return true;
  }

  bool resume() override { return true; }

 private:
  static constexpr unsigned block_threads = kernels::cuda::block_threads;

  cudaStream_t stream_;
  LoadedKernels::Handle kernel_;
  kernels::Rules<Real> rules_;
  DeviceMemory memory_;
  unsigned* taken_;
  /// More blocks would only queue; their rows are taken anyway.
  unsigned resident_blocks_;
};

}  // namespace

template <class Real>
std::unique_ptr<ChunkSolver<Real>> make_fused_solver(const backends::Job& job, const Card& card,
                                                     cudaStream_t stream) {
  if (const std::optional<backends::WarpPlan> plan = backends::warp_form(job))
    return std::make_unique<WarpSolver<Real>>(job, *plan, card, stream);
  return std::make_unique<FusedSolver<Real>>(job, card, stream);
}

template std::unique_ptr<ChunkSolver<double>> make_fused_solver(const backends::Job&, const Card&,
                                                                cudaStream_t);
template std::unique_ptr<ChunkSolver<float>> make_fused_solver(const backends::Job&, const Card&,
                                                               cudaStream_t);

}  // namespace manyroots::cuda
