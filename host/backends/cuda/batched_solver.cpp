#include "host/backends/cuda/array_engine.hpp"
#include "host/backends/gpu/kernel_size.hpp"
#include "kernels/driver/driver.hpp"
#include "kernels/methods/all.hpp"

namespace manyroots::cuda {
namespace {

using kernels::cuda::Index;
using kernels::cuda::Tally;

/// Each turn iterates the systems that iterate, proves those that wait for it, and packs the
/// survivors. The host learns only how many of each there are.
template <class Real>
class BatchedSolver final : public ChunkSolver<Real> {
 public:
  BatchedSolver(const backends::Job& job, const Card& card, cudaStream_t stream, std::size_t rows)
      : method_(job.method),
        n_(job.model->size()),
        stream_(stream),
        engine_(job, card, stream, rows),
        states_(allocate_states(rows)),
        spare_states_(allocate_states(rows)),
        tallies_(memory_.allocate<Index>(rows)),
        scratch_bytes_(kernels::cuda::prefix_sum_scratch_bytes(rows)),
        scratch_(memory_.allocate<char>(scratch_bytes_)),
        total_(allocate_pinned(sizeof(Index))) {}

  bool start(const kernels::cuda::Chunk<Real>& chunk) override {
    chunk_ = chunk;
    launch(stream_, std::size_t{chunk.rows} * n_,
           kernels::cuda::StartSystems<Real>{chunk, states_, engine_.bounds, n_});
    queue_turn(chunk.rows, 0);
    return false;
  }

  bool resume() override {
    const Index total = *static_cast<const Index*>(total_.get());
    if (total != 0) queue_turn(Tally::iterating(total), Tally::proving(total));
    return total == 0;
  }

 private:
  kernels::cuda::States<Real> allocate_states(std::size_t rows) {
    const auto numbers = [&](std::size_t length) { return memory_.allocate<Real>(rows * length); };
    return {numbers(n_), numbers(n_), numbers(1),
            numbers(1),  numbers(1),  memory_.allocate<unsigned>(rows)};
  }

  void queue_turn(unsigned iterating, unsigned proving) {
    if (iterating > 0) {
      auto state = engine_.begin_stage(chunk_, states_, iterating);
      kernels::with_method(method_,
                           [&]<class Method>(Method) { kernels::iterate<Method>(engine_, state); });
    }
    if (proving > 0) {
      auto state = engine_.begin_stage(chunk_, states_.from(iterating, n_), proving);
      kernels::prove(engine_, state);
    }
    const unsigned systems = iterating + proving;
    launch(stream_, systems, kernels::cuda::TallySystems<Real>{states_.status, tallies_});
    check(kernels::cuda::prefix_sum(stream_, tallies_, systems, scratch_, scratch_bytes_),
          "thrust::inclusive_scan");
    launch(
        stream_, std::size_t{systems} * n_,
        kernels::cuda::CompactSystems<Real>{states_, spare_states_, tallies_, chunk_, systems, n_});
    std::swap(states_, spare_states_);
    check(cudaMemcpyAsync(total_.get(), tallies_ + systems - 1, sizeof(Index),
                          cudaMemcpyDeviceToHost, stream_),
          "cudaMemcpyAsync");
  }

  int method_;
  int n_;
  cudaStream_t stream_;
  ArrayEngine<Real> engine_;
  DeviceMemory memory_;
  kernels::cuda::States<Real> states_;
  kernels::cuda::States<Real> spare_states_;
  Index* tallies_;
  std::size_t scratch_bytes_;
  char* scratch_;
  PinnedMemory total_;
  kernels::cuda::Chunk<Real> chunk_ = {};
};

}  // namespace

template <class Real>
std::unique_ptr<ChunkSolver<Real>> make_batched_solver(const backends::Job& job, const Card& card,
                                                       cudaStream_t stream, std::size_t rows) {
  return std::make_unique<BatchedSolver<Real>>(job, card, stream, rows);
}

template std::unique_ptr<ChunkSolver<double>> make_batched_solver(const backends::Job&, const Card&,
                                                                  cudaStream_t, std::size_t);
template std::unique_ptr<ChunkSolver<float>> make_batched_solver(const backends::Job&, const Card&,
                                                                 cudaStream_t, std::size_t);

std::size_t batched_numbers_a_row(const backends::Job& job) {
  const ArrayCounts counts(job.method);
  const std::size_t n = job.model->size();
  // A ball takes the room of five floats.
  const std::size_t tape = backends::compiled_parts(*job.model) == backends::CompiledParts::all
                               ? 0
                               : 5 * job.model->nodes.size();
  return (counts.matrices + counts.factors) * n * n +
         (counts.vectors + counts.factors + 7) * (n + 4) + tape;
}

}  // namespace manyroots::cuda
