#include "host/util/pipeline.hpp"

#include <condition_variable>
#include <map>
#include <mutex>

#include "host/util/thread_pool.hpp"

namespace manyroots::util {
namespace {

/// Piece k belongs to rank k mod size. Whichever thread finishes the oldest piece delivers it,
/// and all that are ready after it, while the other threads go on.
class PipelineRun {
 public:
  PipelineRun(const Pipeline& pipeline, int threads, Team* team)
      : pipeline_(pipeline),
        team_(team),
        rank_(team != nullptr ? team->rank() : 0),
        ranks_(team != nullptr ? team->size() : 1),
        window_(std::uint64_t{3} * threads * ranks_) {}

  void work(int thread) {
    try {
      Bytes result;
      for (std::uint64_t index = 0; take(thread, index);) {
        result.clear();
        pipeline_.produce(thread, result);
        std::unique_lock lock(mutex_);
        ready_.emplace(index, std::move(result));
        deliver(lock);
        result = spare();
      }
      std::unique_lock lock(mutex_);
      deliver(lock);
    } catch (...) {
      const std::lock_guard lock(mutex_);
      failed_ = true;
      room_.notify_all();
      throw;
    }
  }

 private:
  bool take(int thread, std::uint64_t& index) {
    const std::lock_guard taking(take_mutex_);
    while (!ended_) {
      std::unique_lock lock(mutex_);
      room_.wait(lock, [&] { return failed_ || taken_ < delivered_ + window_; });
      if (failed_) return false;
      index = taken_;
      lock.unlock();
      ended_ = !pipeline_.take(thread, index);
      if (ended_) return false;
      lock.lock();
      ++taken_;
      if (index % ranks_ == rank_) return true;
    }
    return false;
  }

  void deliver(std::unique_lock<std::mutex>& lock) {
    if (delivering_) return;
    delivering_ = true;
    for (; !failed_ && delivered_ < taken_; ++delivered_, room_.notify_all()) {
      const auto owner = static_cast<int>(delivered_ % ranks_);
      const bool own = delivered_ % ranks_ == rank_;
      if (own && !ready_.contains(delivered_)) break;
      if (!own && rank_ != 0) continue;
      Bytes result = own ? std::move(ready_.extract(delivered_).mapped()) : spare();
      lock.unlock();
      if (!own) team_->receive(owner, result);
      rank_ == 0 ? pipeline_.consume(view(result)) : team_->send(result);
      lock.lock();
      spares_.push_back(std::move(result));
    }
    delivering_ = false;
  }

  Bytes spare() {
    if (spares_.empty()) return Bytes();
    Bytes bytes = std::move(spares_.back());
    spares_.pop_back();
    return bytes;
  }

  const Pipeline& pipeline_;
  Team* team_;
  std::uint64_t rank_;
  std::uint64_t ranks_;
  std::uint64_t window_;

  std::mutex take_mutex_;
  bool ended_ = false;

  std::mutex mutex_;
  std::condition_variable room_;
  std::uint64_t taken_ = 0;
  std::uint64_t delivered_ = 0;
  bool delivering_ = false;
  bool failed_ = false;
  std::map<std::uint64_t, Bytes> ready_;
  std::vector<Bytes> spares_;
};

}  // namespace

void Pipeline::run(int threads, Team* team) const {
  PipelineRun run(*this, threads, team);
  ThreadPool().run(threads, [&](int thread) { run.work(thread); });
}

}  // namespace manyroots::util
