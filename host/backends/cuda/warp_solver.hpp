#pragma once

#include <cmath>

#include "host/backends/cuda/chunk_solver.hpp"
#include "host/backends/cuda/source.hpp"
#include "host/backends/gpu/warp_plan.hpp"

namespace manyroots::cuda {

/// Puts a system's tapes on the device, and solves each chunk with one launch of the warp kernel.
template <class Real>
class WarpSolver final : public ChunkSolver<Real> {
 public:
  WarpSolver(const backends::Job& job, const backends::WarpPlan& plan, const Card& card,
             cudaStream_t stream)
      : stream_(stream),
        kernel_(card.kernels->find(solve_kernel)),
        teams_(plan.teams()),
        most_blocks_(card.multiprocessors * card.kernels->resident_blocks(lanes)) {
    const model::Model& model = *job.model;
    arguments_.solve.rules = job.rules<Real>();
    arguments_.solve.taken = memory_.allocate<unsigned>(1);
    arguments_.values = upload<Real>(plan.values, [&](model::NodeId id, Real sign) {
      return sign * static_cast<Real>(static_cast<double>(model.constants[id]));
    });
    arguments_.balls = upload<PackedBall>(plan.balls, [&](model::NodeId id, Real sign) {
      const auto ball = kernels::Ball<Real>::of(model.enclosed_constants[id]);
      return PackedBall{sign * ball.mid,
                        std::copysign(ball.radius(), Real(ball.continuous ? 1 : -1))};
    });
    arguments_.memory = plan.memory;
    arguments_.params = model.param_count();
  }

  bool start(const kernels::cuda::Chunk<Real>& chunk) override {
    arguments_.solve.chunk = chunk;
    check(cudaMemsetAsync(arguments_.solve.taken, 0, sizeof(unsigned), stream_), "cudaMemsetAsync");
    const unsigned blocks = std::min((chunk.rows + teams_ - 1) / teams_, most_blocks_);
    LoadedKernels::launch(kernel_, {blocks, lanes, teams_ * arguments_.memory.bytes}, stream_,
                          arguments_);
    return true;
  }

  bool resume() override { return true; }

 private:
  using PackedBall = kernels::cuda::PackedBall<Real>;
  static constexpr unsigned lanes = kernels::cuda::warp_lanes;

  template <class Number, class Convert>
  kernels::cuda::WarpTape<Number> upload(const backends::WarpSchedule& schedule,
                                         const Convert& number) {
    const auto place = [](unsigned slot) {
      return slot == kernels::cuda::no_slot ? slot : slot * unsigned{sizeof(Number)};
    };
    std::vector<kernels::cuda::TapeTerm<Number>> terms;
    for (const backends::WarpSchedule::Term& term : schedule.terms) {
      terms.push_back(
          {number(term.coefficient, term.is_negated ? -1 : 1), place(term.a) | place(term.b) << 16,
           place(term.result) | static_cast<unsigned>(term.op) << 16 | term.length << 24});
    }
    return {memory_.upload(terms, stream_), schedule.ends[0], schedule.ends[1], schedule.ends[2]};
  }

  cudaStream_t stream_;
  LoadedKernels::Handle kernel_;
  unsigned teams_;
  unsigned most_blocks_;
  DeviceMemory memory_;
  kernels::cuda::WarpArguments<Real> arguments_ = {};
};

}  // namespace manyroots::cuda
