#include "host/search/gpu_pruner.hpp"

#include <algorithm>

#include "host/backends/gpu/gpu_array.hpp"
#include "host/backends/gpu/gpu_module.hpp"
#include "host/backends/gpu/recorded_steps.hpp"
#include "host/search/box_program.hpp"
#include "host/util/cancel.hpp"

namespace manyroots::search {
namespace {

using backends::GpuArray;
using kernels::cuda::Index;

class GpuPruner final : public Pruner {
 public:
  GpuPruner(const SearchJob& job, const GpuProgram& program, int device)
      : queue_(backends::gpu_module().open_queue(device)),
        width_(2 * static_cast<std::size_t>(job.size())),
        most_threads_(std::clamp<std::size_t>(
            most_workspace_bytes / (sizeof(double) * program.values_a_thread), 128, 1 << 16)),
        most_turns_(most_steps_a_launch / program.steps.size() + 1) {
    const kernels::cuda::RecordedStep* steps = steps_.upload(*queue_, program.steps);
    visit_.generation.fields = {job.size()};
    visit_.program = {steps, steps + program.steps.size() - 1};
    visit_.table_end = table_.upload(*queue_, program.table) + program.table.size();
    visit_.params_a_row = static_cast<int>(job.varying_params.size());
    visit_.values_a_thread = program.values_a_thread;
  }

  void advance(Boxes& open, RowEffort& effort, Leaves& leaves,
               const std::atomic<bool>* cancel) override {
    visit_.params = params_.upload(*queue_, effort.params);
    visit_.most_boxes = effort.most;
    visit_.generation.spent = spent_.upload(*queue_, effort.boxes);
    open_.rows.upload(*queue_, open.rows);
    open_.ends.upload(*queue_, open.numbers);
    const std::size_t largest = largest_generation(visit_.generation.fields.n);
    std::size_t count = open.size();
    do {
      visit_all(count, cancel);
      count = place_all(leaves);
    } while (count > 0 && count <= largest && leaves.boxes.size() <= largest);
    open.resize(0);
    open_.download(*queue_, count, open);
    queue_->download(effort.boxes.data(), spent_.data(), effort.boxes.size() * sizeof(Index));
  }

 private:
  static constexpr std::size_t most_workspace_bytes = 1 << 28;
  /// A step takes a warp about a tenth of a microsecond, which keeps a launch far short of a
  /// display's watchdog.
  static constexpr std::size_t most_steps_a_launch = 500'000;

  struct List {
    GpuArray<unsigned> rows;
    GpuArray<double> ends;

    kernels::cuda::BoxList reserve(backends::GpuQueue& queue, std::size_t count,
                                   std::size_t width) {
      return {rows.reserve(queue, count), ends.reserve(queue, count * width)};
    }
    void download(backends::GpuQueue& queue, std::size_t count, Boxes& boxes) const {
      rows.download(queue, count, boxes.rows);
      ends.download(queue, count * boxes.width, boxes.numbers);
    }
  };

  void visit_all(std::size_t count, const std::atomic<bool>* cancel) {
    using kernels::cuda::warp_lanes;
    kernels::cuda::Generation& generation = visit_.generation;
    generation.open = {open_.rows.data(), open_.ends.data()};
    generation.count = count;
    generation.visits = visits_.reserve(*queue_, count * generation.fields.end());
    generation.tallies = tallies_.reserve(*queue_, count);
    visit_.threads = std::min(count, most_threads_);
    const std::size_t warps = (visit_.threads + warp_lanes - 1) / warp_lanes;
    visit_.workspace = workspace_.reserve(*queue_, warps * warp_lanes * visit_.values_a_thread);
    for (visit_.first = 0; visit_.first < count; visit_.first = visit_.end) {
      util::throw_if_cancelled(cancel);
      visit_.end = std::min(count, visit_.first + most_turns_ * visit_.threads);
      queue_->run(visit_.threads, visit_);
    }
  }

  /// Returns the size of the next generation.
  std::size_t place_all(Leaves& leaves) {
    const kernels::cuda::Generation& generation = visit_.generation;
    queue_->prefix_sum(generation.tallies, generation.count);
    Index total = 0;
    queue_->download(&total, generation.tallies + generation.count - 1, sizeof total);
    const std::size_t children = static_cast<unsigned>(total);
    const std::size_t leaf_count = total >> 32;
    queue_->run(generation.count,
                kernels::cuda::PlaceBoxes{generation, next_.reserve(*queue_, children, width_),
                                          leaves_.reserve(*queue_, leaf_count, width_),
                                          fates_.reserve(*queue_, leaf_count)});
    leaves_.download(*queue_, leaf_count, leaves.boxes);
    fates_.download(*queue_, leaf_count, leaves.fates);
    std::swap(open_, next_);
    return children;
  }

  std::unique_ptr<backends::GpuQueue> queue_;
  std::size_t width_;
  std::size_t most_threads_;
  std::size_t most_turns_;
  kernels::cuda::VisitBoxes visit_ = {};
  GpuArray<kernels::cuda::RecordedStep> steps_;
  GpuArray<double> table_;
  GpuArray<double> params_;
  GpuArray<double> visits_;
  GpuArray<double> workspace_;
  GpuArray<Index> spent_;
  GpuArray<Index> tallies_;
  GpuArray<kernels::Fate> fates_;
  List open_;
  List next_;
  List leaves_;
};

}  // namespace

GpuProgram::GpuProgram(const SearchJob& job) {
  // Like a GPU, AVX2 has a fused multiply-add and no rough reciprocal.
  BoxProgram recorded = record_task(job, Task::visit, cpu::Isa::avx2);
  table = std::move(recorded.table);
  values_a_thread = recorded.fields +
                    backends::append_steps(recorded.program, recorded.fields, table.size(), steps);
}

std::unique_ptr<Pruner> make_gpu_pruner(const SearchJob& job, const GpuProgram& program,
                                        int device) {
  return std::make_unique<GpuPruner>(job, program, device);
}

}  // namespace manyroots::search
