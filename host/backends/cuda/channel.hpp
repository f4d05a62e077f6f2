#pragma once

#include <optional>

#include "host/backends/cuda/chunk_inputs.hpp"
#include "host/backends/cuda/chunk_results.hpp"
#include "host/backends/cuda/route_queues.hpp"

namespace manyroots::cuda {

/// What the channels of a job share.
struct ChannelJob {
  const backends::Job job;
  backends::GpuForm form;
  StagePrograms programs{job};
};

struct ChannelSize {
  /// Of a chunk.
  std::size_t rows;
  /// For its open rows and their stages.
  std::size_t route_bytes;
};

/// Where a channel leaves what it does not write to a piece's results.
struct ChunkReport {
  Summary summary = {};
  backends::Leftovers* left = nullptr;
  /// Of first passes, without their copies.
  double device_seconds = 0;
};

/// One stream of one GPU, with the memory for one chunk. It takes the chunk through its first pass
/// and then the rounds of the later stages. While the host waits for a channel, the others go on
/// copying and computing.
template <class Real>
class Channel {
 public:
  Channel(ChannelJob& job, const Card& card, ChannelSize size)
      : shared_(job), card_(card), most_rows_(size.rows), route_bytes_(size.route_bytes) {}
  Channel(const Channel&) = delete;
  Channel& operator=(const Channel&) = delete;
  ~Channel();

  /// Queues the piece's rows from the one at `offset` on, as many as there is memory for, and
  /// returns how many. Throws OutOfMemory if there is none for even one.
  std::size_t start(const backends::GpuPiece& piece, std::size_t offset);

  /// Waits for what is queued, and queues more. True once the results have been delivered.
  bool advance(ChunkReport& report);

  /// Waits for what is queued, and drops the chunk.
  void abandon();

  /// Writes answers to results on the device, and waits for that.
  void store(const backends::RowResults& results, const backends::OpenRows& finished);

  /// Leaves its memory to the other channels.
  void retire();

  [[nodiscard]] bool has_memory() const { return memory_ && memory_->rows > 0; }
  [[nodiscard]] int device() const { return card_.gpu.index; }

 private:
  /// What the queued work ends with.
  enum class Step { first_pass, counters, leftovers, results };

  struct Memory {
    Memory(const ChannelJob& shared, cudaStream_t stream)
        : inputs(shared.job.model, shared.form, stream), results(shared.job.model->size()) {}

    ChunkInputs<Real> inputs;
    ChunkResults results;
    GrowingBuffer counters;
    /// What the first pass has room for.
    std::size_t rows = 0;
    DeviceMemory first_pass;
    kernels::cuda::Chunk<Real> chunk = {};
    unsigned* failed = nullptr;
    std::unique_ptr<ChunkSolver<Real>> solver;
    std::optional<RouteQueues> queues;
    GrowingBuffer answers;
  };

  void open_stream();
  void release();
  void reserve(const backends::GpuPiece& piece, std::size_t wanted);
  void allocate_first_pass(std::size_t rows);
  void reserve_queues(std::size_t wanted);
  void after_first_pass(bool is_solved);
  bool after_counters(ChunkReport& report);
  bool open_more_rows();
  bool end_chunk(ChunkReport& report);
  bool queued(Step step);
  [[nodiscard]] const kernels::cuda::Counters& counters() const {
    return *reinterpret_cast<const kernels::cuda::Counters*>(memory_->counters.on_host());
  }
  [[nodiscard]] bool is_recorded() const { return shared_.form == backends::GpuForm::recorded; }
  [[nodiscard]] std::size_t rows_to_open() const {
    return is_recorded() ? chunk_.rows : counters().failed;
  }

  ChannelJob& shared_;
  const Card& card_;
  std::size_t most_rows_;
  std::size_t route_bytes_;
  Stream stream_;
  Event began_;
  Event solved_;
  Event queued_;
  std::unique_ptr<Memory> memory_;

  const backends::GpuPiece* piece_ = nullptr;
  std::size_t offset_ = 0;
  Step step_ = Step::first_pass;
  kernels::cuda::Chunk<Real> chunk_ = {};
  ChunkPlaces places_ = {};
  std::size_t opened_ = 0;
};

}  // namespace manyroots::cuda
