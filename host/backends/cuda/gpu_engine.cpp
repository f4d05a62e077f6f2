#include "host/backends/cuda/gpu_engine.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <condition_variable>
#include <deque>
#include <mutex>

#include "host/backends/cuda/channel.hpp"

namespace manyroots::cuda {
namespace {

using backends::GpuForm;

/// One copies in, one computes, one copies out.
constexpr std::size_t channels_a_card = 3;

/// Enough to fill a large GPU, within its memory, the host's, cuBLAS's int sizes, and the patience
/// of a display.
ChannelSize channel_size(const backends::Job& job, const Card& card, GpuForm form,
                         std::size_t real_bytes) {
  const DeviceScope scope(card.gpu.index);
  std::size_t free = 0;
  std::size_t total = 0;
  check(cudaMemGetInfo(&free, &total), "cudaMemGetInfo");
  const bool batched = form == GpuForm::batched;
  const std::size_t n = job.model->size();
  // Any start, param or bound may differ from row to row.
  const std::size_t inputs =
      ((job.mode.bounded ? 3 : 1) + (job.mode.has_angles ? 1 : 0)) * n + job.model->param_count();
  const std::size_t numbers = inputs + 2 * n + 4 + (batched ? batched_numbers_a_row(job) : 0);
  // With the inputs as they came, and the answers.
  const std::size_t bytes = numbers * real_bytes + (inputs + 2 * n + 2) * sizeof(double);
  // One half is for the first pass, and one for the rounds.
  const std::size_t budget =
      std::min<std::size_t>(free / (2 * channels_a_card + 1), std::size_t{1} << 31);
  // A recorded first pass is slow for each row, and needs many to keep the GPU busy.
  const std::size_t most_staged_numbers = form == GpuForm::recorded ? 1 << 23 : 1 << 21;
  std::size_t rows = std::min(budget / bytes, most_staged_numbers / inputs);
  if (form == GpuForm::recorded) {
    rows = std::min(rows, RouteQueues::rows_within(job, budget));
  } else if (card.has_watchdog) {
    rows = std::min(rows, backends::rows_within_watchdog(job, batched, card.speed()));
  }
  return {std::clamp<std::size_t>(rows, 1, 1 << 18), budget};
}

/// The channels that a job's threads share.
template <class Real>
class ChannelPool {
 public:
  ChannelPool(const backends::Job& job, std::vector<Card> cards, GpuForm form)
      : shared_{job, form}, cards_(std::move(cards)) {
    std::vector<ChannelSize> sizes;
    std::vector<std::string_view> names;
    for (const Card& card : cards_) {
      sizes.push_back(channel_size(job, card, form, sizeof(Real)));
      piece_rows += channels_a_card * sizes.back().rows;
      names.push_back(card.gpu.name);
    }
    for (std::size_t k = 0; k < channels_a_card * cards_.size(); ++k) {
      idle_.push_back(
          &channels_.emplace_back(shared_, cards_[k % cards_.size()], sizes[k % cards_.size()]));
    }
    living_ = idle_;
    description = fmt::format("{} ({})", form == GpuForm::batched ? "cuda-batched" : "cuda",
                              fmt::join(names, ", "));
  }

  [[nodiscard]] bool uses(int device) const {
    return std::ranges::any_of(cards_, [&](const Card& card) { return card.gpu.index == device; });
  }

  /// One of this GPU, if one is named. Null if none is idle and the caller has its own to wait for.
  /// Throws once any has failed.
  Channel<Real>* take(std::optional<int> device, bool may_wait) {
    const auto serves = [&](const Channel<Real>* one) {
      return !device || one->device() == *device;
    };
    const auto is_hopeless = [&] { return failure_ || std::ranges::none_of(living_, serves); };
    std::unique_lock lock(mutex_);
    if (may_wait)
      returned_.wait(lock, [&] { return std::ranges::any_of(idle_, serves) || is_hopeless(); });
    if (failure_) std::rethrow_exception(failure_);
    if (is_hopeless()) {
      throw MachineError(fmt::format(
          "the GPU has too little free memory for even one system; use the cpu back end ({})",
          shortage_));
    }
    // One that has its memory already saves an allocation.
    auto chosen = std::ranges::find_if(
        idle_, [&](const Channel<Real>* idle) { return serves(idle) && idle->has_memory(); });
    if (chosen == idle_.end()) chosen = std::ranges::find_if(idle_, serves);
    if (chosen == idle_.end()) return nullptr;
    Channel<Real>* channel = *chosen;
    idle_.erase(chosen);
    return channel;
  }

  void give_back(Channel<Real>* channel) {
    const std::lock_guard lock(mutex_);
    idle_.push_back(channel);
    returned_.notify_all();
  }

  /// For one that found no memory.
  void retire(Channel<Real>* channel, const OutOfMemory& error) {
    channel->retire();
    const std::lock_guard lock(mutex_);
    std::erase(living_, channel);
    shortage_ = error.what();
    returned_.notify_all();
  }

  /// Most device errors stick to the context, so nothing is tried after one.
  void fail(std::exception_ptr error) {
    const std::lock_guard lock(mutex_);
    if (!failure_) failure_ = std::move(error);
    returned_.notify_all();
  }

  std::string description;
  std::size_t piece_rows = 0;

 private:
  ChannelJob shared_;
  std::vector<Card> cards_;
  std::deque<Channel<Real>> channels_;
  std::mutex mutex_;
  std::condition_variable returned_;
  std::vector<Channel<Real>*> idle_;
  std::vector<Channel<Real>*> living_;
  std::string shortage_;
  std::exception_ptr failure_;
};

template <class Real>
class CudaEngine final : public backends::GpuEngine {
 public:
  explicit CudaEngine(std::shared_ptr<ChannelPool<Real>> pool) : pool_(std::move(pool)) {}

  Summary solve(const backends::GpuPiece& piece, backends::Leftovers& left) override {
    report_ = {.left = &left};
    for (std::size_t done = 0; done < piece.rows.size() || !busy_.empty();) {
      pause(piece);
      guard([&] {
        Channel<Real>* channel =
            done < piece.rows.size() ? pool_->take(piece.device, busy_.empty()) : nullptr;
        if (channel == nullptr) return advance_oldest();
        done += start(*channel, piece, done);
      });
    }
    return report_.summary;
  }

  void store(const backends::GpuPiece& piece, const backends::OpenRows& finished) override {
    guard([&] {
      Channel<Real>* channel = pool_->take(piece.device, true);
      channel->store(piece.results, finished);
      pool_->give_back(channel);
    });
  }

  [[nodiscard]] bool uses(int device) const override { return pool_->uses(device); }
  [[nodiscard]] std::unique_ptr<Engine> clone() const override {
    return std::make_unique<CudaEngine>(pool_);
  }
  [[nodiscard]] std::size_t piece_rows() const override { return pool_->piece_rows; }
  [[nodiscard]] std::string description() const override { return pool_->description; }
  [[nodiscard]] double device_seconds() const override { return report_.device_seconds; }

 private:
  template <class Work>
  void guard(const Work& work) {
    try {
      work();
    } catch (...) {
      pool_->fail(std::current_exception());
      busy_.clear();
      throw;
    }
  }

  /// A caller that stops the work leaves the channels fit for more.
  void pause(const backends::GpuPiece& piece) {
    try {
      if (piece.pause != nullptr) (*piece.pause)();
    } catch (...) {
      guard([&] {
        for (Channel<Real>* channel : std::exchange(busy_, {})) {
          channel->abandon();
          pool_->give_back(channel);
        }
      });
      throw;
    }
  }

  std::size_t start(Channel<Real>& channel, const backends::GpuPiece& piece, std::size_t offset) {
    try {
      const std::size_t count = channel.start(piece, offset);
      busy_.push_back(&channel);
      return count;
    } catch (const OutOfMemory& error) {
      pool_->retire(&channel, error);
      return 0;
    }
  }

  void advance_oldest() {
    if (!busy_.front()->advance(report_)) {
      std::rotate(busy_.begin(), busy_.begin() + 1, busy_.end());
      return;
    }
    pool_->give_back(busy_.front());
    busy_.erase(busy_.begin());
  }

  std::shared_ptr<ChannelPool<Real>> pool_;
  std::vector<Channel<Real>*> busy_;
  ChunkReport report_;
};

}  // namespace

std::unique_ptr<backends::Engine> make_gpu_engine(const backends::Job& job, std::vector<Card> cards,
                                                  GpuForm form) {
  // Recorded programs run in double, to the tolerance that was asked for.
  if (job.precision == Precision::float32 && form != GpuForm::recorded)
    return std::make_unique<CudaEngine<float>>(
        std::make_shared<ChannelPool<float>>(job, std::move(cards), form));
  return std::make_unique<CudaEngine<double>>(
      std::make_shared<ChannelPool<double>>(job, std::move(cards), form));
}

}  // namespace manyroots::cuda
