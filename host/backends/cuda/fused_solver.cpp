#include "host/backends/cuda/chunk_solver.hpp"
#include "host/backends/cuda/source.hpp"

namespace manyroots::cuda {
namespace {

template <class Real>
class FusedSolver final : public ChunkSolver<Real> {
 public:
  FusedSolver(const backends::Job& job, const Card& card, cudaStream_t stream)
      : stream_(stream),
        kernel_(card.kernels->find(solve_kernel)),
        rules_(job.rules<Real>()),
        taken_(memory_.allocate<unsigned>(1)) {
    // As many blocks as the GPU holds at once. More would only queue; their rows are taken anyway.
    constexpr int registers_a_multiprocessor = 65536;
    const int registers = std::max(card.kernels->registers(), 32);
    resident_blocks_ =
        card.multiprocessors *
        std::max(registers_a_multiprocessor / (registers * static_cast<int>(block_threads)), 1);
  }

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
  unsigned resident_blocks_ = 1;
};

}  // namespace

template <class Real>
std::unique_ptr<ChunkSolver<Real>> make_fused_solver(const backends::Job& job, const Card& card,
                                                     cudaStream_t stream) {
  return std::make_unique<FusedSolver<Real>>(job, card, stream);
}

template std::unique_ptr<ChunkSolver<double>> make_fused_solver(const backends::Job&, const Card&,
                                                                cudaStream_t);
template std::unique_ptr<ChunkSolver<float>> make_fused_solver(const backends::Job&, const Card&,
                                                               cudaStream_t);

}  // namespace manyroots::cuda
