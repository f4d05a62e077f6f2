#include <algorithm>
#include <cmath>
#include <manyroots/error.hpp>
#include <utility>

#include "host/analysis/strip_solver.hpp"
#include "host/backends/gpu/gpu_array.hpp"
#include "host/backends/gpu/gpu_module.hpp"

// The host's labeller takes the pixels in order, and one that lies in no window so far founds a new
// one. Few do, so the labeller here sees only those that the GPU picks. The GPU then checks that
// every other pixel lies in a window from before it, and picks again among those that do not. Once
// none is left, the labels are those that the labeller would have given on seeing every pixel.

namespace manyroots::analysis {
namespace {

using kernels::cuda::Election;

class GpuStripSolver final : public StripSolver {
 public:
  /// Of x, the slots or runs, the iterations, the labels and the status.
  static std::size_t bytes_a_pixel(std::size_t n) { return 8 * n + 4 + 4 + 4 + 1; }

  GpuStripSolver(Solver solver, const PixelGrid& grid, std::unique_ptr<backends::GpuQueue> queue,
                 backends::GpuMemory memory, std::size_t most_pixels, double error)
      : solver_(std::move(solver)),
        queue_(std::move(queue)),
        memory_(std::move(memory)),
        cells_(grid.cells()),
        // Solutions of one root seldom lie on both sides of a step of 64 times their error.
        coarseness_(52 + std::ilogb(std::clamp(64 * error, 0x1p-40, 0x1p-4))) {
    strip_.n = static_cast<unsigned>(solver_.system().size());
    strip_.width = static_cast<unsigned>(grid.width());
    strip_.x = static_cast<double*>(memory_.get());
    slots_ = reinterpret_cast<unsigned*>(strip_.x + most_pixels * strip_.n);
    strip_.iterations = reinterpret_cast<int*>(slots_ + most_pixels);
    strip_.labels = strip_.iterations + most_pixels;
    strip_.status = reinterpret_cast<Status*>(strip_.labels + most_pixels);
  }

  Summary solve(const Batch& strip, const Control& control) override {
    strip_.height = static_cast<unsigned>(strip.rows / strip_.width);
    const Results results{{strip_.x, strip.rows * strip_.n},
                          {strip_.status, strip.rows},
                          {strip_.iterations, strip.rows}};
    return solver_.solve_on_gpu(strip, results, queue_->stream(), control);
  }

  StripTally label(const Batch& strip, StripLabeller& labeller, util::Bytes& roots) override {
    SomePixels founders{strip_.n};
    for (unsigned round = 0;; ++round) {
      // Pixels that round alike and yet share no window come apart as the rounding gets finer.
      const Election election{slots_, cells_,
                              coarseness_ - 8 * std::max(static_cast<int>(round) - 1, 0), round};
      match(strip, labeller, founders, election);
      const std::size_t known = founders.size();
      founders = with_listed(founders, election);
      if (founders.size() == known) break;
    }
    const StripRoots found = labeller.finish(strip, roots);
    if (!found.of_window.empty()) {
      int* new_labels = reserve<int>(tables_, found.of_window.size());
      queue_->upload(new_labels, found.of_window.data(), found.of_window.size() * sizeof(int));
      queue_->run(pixels(), kernels::cuda::Relabel{strip_.labels, new_labels});
    }
    return tally(found.count);
  }

  StripPixels encode(RunCode code) override {
    kernels::cuda::EncodeRuns each_piece{strip_, code};
    each_piece.sums = reserve<unsigned>(tables_, each_piece.sum_count());
    queue_->fill(each_piece.sums, 0, each_piece.sum_count() * sizeof(unsigned));
    queue_->run(each_piece.count(), each_piece);
    unsigned count = 0;
    queue_->download(&count, each_piece.sums, sizeof count);
    each_piece.codes = count <= pixels() ? slots_ : reserve<unsigned>(records_, count);
    queue_->run(each_piece.count(), each_piece);
    StripPixels runs{code, std::vector<unsigned>(count)};
    queue_->download(runs.words.data(), each_piece.codes, count * sizeof(unsigned));
    return runs;
  }

  SomePixels unfinished() override { return with_listed({strip_.n}, {}); }

 private:
  template <class T>
  T* reserve(backends::GpuArray<char>& room, std::size_t count) {
    return reinterpret_cast<T*>(room.reserve(*queue_, count * sizeof(T)));
  }

  [[nodiscard]] std::size_t pixels() const { return std::size_t{strip_.width} * strip_.height; }

  void match(const Batch& strip, StripLabeller& labeller, const SomePixels& founders,
             const Election& election) {
    std::vector<std::int32_t> labels(founders.size());
    kernels::basins::WindowIndex windows = labeller.place(strip, founders, labels);
    std::vector<kernels::cuda::Founder> labelled;
    std::vector<unsigned> makers;
    for (std::size_t k = 0; k < founders.size(); ++k) {
      labelled.push_back({founders.pixels[k], labels[k]});
      if (std::cmp_equal(labels[k], makers.size())) makers.push_back(founders.pixels[k]);
    }

    // One copy takes all four arrays, those with the widest alignment first.
    util::Bytes tables;
    const auto add = [&](const auto* values, std::size_t count) {
      util::append(tables, {reinterpret_cast<const char*>(values), count * sizeof *values});
      return tables.size();
    };
    const std::size_t keys_at = add(windows.sides, std::size_t{windows.count} * strip_.n);
    const std::size_t labelled_at = add(windows.keys, windows.count);
    const std::size_t makers_at = add(labelled.data(), labelled.size());
    char* first =
        reserve<char>(tables_, std::max<std::size_t>(add(makers.data(), makers.size()), 1));
    queue_->upload(first, tables.data(), tables.size());
    windows.sides = reinterpret_cast<const Extent*>(first);
    windows.keys = reinterpret_cast<const kernels::basins::WindowKey*>(first + keys_at);

    queue_->fill(slots_, 0xFF, pixels() * sizeof *slots_);
    queue_->run(pixels(), kernels::cuda::MatchWindows{
                              strip_, windows, reinterpret_cast<const unsigned*>(first + makers_at),
                              reinterpret_cast<const kernels::cuda::Founder*>(first + labelled_at),
                              static_cast<unsigned>(labelled.size()), election});
  }

  /// These pixels and those of ListPixels, in order.
  SomePixels with_listed(const SomePixels& known, const Election& election) {
    const std::size_t record = strip_.n + 1;
    unsigned count = 1;
    double* records = nullptr;
    // The count comes before the records. If they do not fit, it tells how much room they need.
    for (std::size_t room = 0; room < count;) {
      auto* counter = reinterpret_cast<unsigned*>(reserve<double>(records_, 1 + count * record));
      records = reinterpret_cast<double*>(counter) + 1;
      room = std::min((records_.capacity() / sizeof(double) - 1) / record, pixels());
      queue_->fill(counter, 0, sizeof count);
      queue_->run(pixels(), kernels::cuda::ListPixels{strip_, election, counter, records,
                                                      static_cast<unsigned>(room)});
      queue_->download(&count, counter, sizeof count);
    }
    std::vector<double> listed(count * record);
    queue_->download(listed.data(), records, listed.size() * sizeof(double));

    std::vector<std::pair<std::uint32_t, const double*>> order;
    for (std::size_t k = 0; k < known.size(); ++k)
      order.emplace_back(known.pixels[k], known.point(k).data());
    for (std::size_t k = 0; k < listed.size(); k += record)
      order.emplace_back(static_cast<std::uint32_t>(listed[k]), &listed[k + 1]);
    std::ranges::sort(order);
    SomePixels all{known.n};
    for (const auto& [pixel, x] : order) all.add(pixel, {x, known.n});
    return all;
  }

  StripTally tally(std::size_t roots) {
    struct alignas(RootTally) Counts {
      kernels::basins::IterationTally iterations;
      kernels::basins::BoxTally boxes;
    };
    util::Bytes bytes;
    bytes.resize(sizeof(Counts) + roots * sizeof(RootTally));
    char* first = reserve<char>(tables_, bytes.size());
    queue_->fill(first, 0, bytes.size());
    const kernels::cuda::TallyPixels each_pixel{
        strip_, reinterpret_cast<RootTally*>(first + sizeof(Counts)),
        reinterpret_cast<kernels::basins::IterationTally*>(first + offsetof(Counts, iterations))};
    queue_->run(each_pixel.count(), each_pixel);
    const kernels::cuda::TallyBoxes each_box{
        strip_, reinterpret_cast<kernels::basins::BoxTally*>(first + offsetof(Counts, boxes))};
    queue_->run(each_box.count(), each_box);
    queue_->download(bytes.data(), first, bytes.size());

    std::string_view rest = util::view(bytes);
    Counts counts{};
    util::unpack(rest, counts);
    StripTally result{std::vector<RootTally>(roots), counts.iterations};
    for (RootTally& root : result.roots) util::unpack(rest, root);
    result.entropy.add(counts.boxes, each_box.count());
    return result;
  }

  Solver solver_;
  std::unique_ptr<backends::GpuQueue> queue_;
  backends::GpuMemory memory_;
  backends::GpuArray<char> tables_;
  backends::GpuArray<char> records_;
  kernels::basins::Cells cells_;
  int coarseness_;
  kernels::cuda::SolvedStrip strip_ = {};
  unsigned* slots_ = nullptr;
};

}  // namespace

std::unique_ptr<StripSolver> make_gpu_strip_solver(Solver solver, const PixelGrid& grid, int device,
                                                   std::size_t most_pixels, double error) {
  std::unique_ptr<backends::GpuQueue> queue = backends::gpu_module().open_queue(device);
  backends::GpuMemory memory =
      queue->allocate(most_pixels * GpuStripSolver::bytes_a_pixel(solver.system().size()));
  if (!memory) return nullptr;
  return std::make_unique<GpuStripSolver>(std::move(solver), grid, std::move(queue),
                                          std::move(memory), most_pixels, error);
}

}  // namespace manyroots::analysis
