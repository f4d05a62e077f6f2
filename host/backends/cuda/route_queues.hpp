#pragma once

#include <array>

#include "host/backends/cuda/chunk_solver.hpp"
#include "host/backends/cuda/stage_programs.hpp"
#include "host/backends/gpu/gpu_engine.hpp"
#include "kernels/cuda/routes.hpp"

namespace manyroots::cuda {

template <class Kernel>
void launch_route(cudaStream_t stream, std::size_t count, const Kernel& kernel) {
  check(kernels::cuda::queue_route_kernel(stream, count, kernel), "cudaLaunchKernel");
}

/// Where a chunk's open rows read and write on the device: see kernels::cuda::Slots.
struct ChunkPlaces {
  const kernels::cuda::SourceColumn* inputs;
  kernels::RowResults results;
  Proof proof_on_bound;
  kernels::cuda::Counters* counters;
};

/// The device's memory for so many open rows, the stages that they have needed so far, and the
/// rounds that serve them. It never waits: the caller does, and then passes in the counters.
class RouteQueues {
 public:
  /// It aims to keep within so many bytes. Throws OutOfMemory if there is no room for the rows.
  RouteQueues(const backends::Job& job, const Card& card, StagePrograms& programs,
              cudaStream_t stream, std::size_t rows, std::size_t bytes);

  /// How many rows fit in so many bytes, by an estimate of their stages' fields.
  static std::size_t rows_within(const backends::Job& job, std::size_t bytes);

  [[nodiscard]] std::size_t capacity() const { return capacity_; }

  /// For a chunk whose counters are zero.
  void begin_chunk(const Batch& batch, const ChunkPlaces& places);

  /// While every slot is free, opens `count` rows: see kernels::cuda::OpenSlots.
  template <class Real>
  void open(const kernels::cuda::Chunk<Real>& chunk, const unsigned* failed, std::size_t opened,
            std::size_t count) {
    launch_route(
        stream_, count,
        kernels::cuda::OpenSlots<Real>{round_.slots, chunk, failed, static_cast<unsigned>(opened)});
  }

  /// Queues a round for the rows that wait. False if only the host can serve any that do.
  bool serve(const kernels::cuda::Counters& counters);

  /// Queues the copy of those to the host. False if there are none.
  bool pack_leftovers(const kernels::cuda::Counters& counters);
  /// Once that has been waited for. `first_row` is the chunk's, within its piece.
  void deliver_leftovers(std::size_t first_row, backends::Leftovers& left) const;

 private:
  struct Stage {
    bool is_known = false;
    /// Null if the host has to run it.
    std::shared_ptr<const StageProgram> program;
    DeviceMemory memory;
    kernels::cuda::LoadedStage loaded = {};
    bool has_table = false;
  };

  bool prepare(int index);
  void load(int index);
  void fill_table(Stage& stage);
  void reserve_workspace(std::size_t values_a_thread);

  const backends::Job& job_;
  StagePrograms& programs_;
  cudaStream_t stream_;
  std::size_t capacity_;
  std::size_t most_warps_;
  std::size_t most_workspace_bytes_;
  DeviceMemory memory_;
  kernels::cuda::Round round_ = {};
  kernels::cuda::LoadedStage* loaded_stages_;
  std::vector<Stage> stages_;
  /// How many rows have ever been taken from each queue.
  std::array<unsigned, kernels::cuda::queue_count> taken_ = {};
  cpu::BatchForm form_;
  /// The values of the params that do not vary.
  std::vector<double> constants_;
  DeviceMemory workspace_;
  std::size_t workspace_warps_ = 0;
  GrowingBuffer packed_;
  std::size_t packed_rows_ = 0;
};

}  // namespace manyroots::cuda
