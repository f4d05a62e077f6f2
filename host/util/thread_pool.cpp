#include "host/util/thread_pool.hpp"

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <memory>
#include <system_error>
#include <utility>

namespace manyroots::util {

int usable_cores() {
  cpu_set_t cores;
  if (sched_getaffinity(0, sizeof cores, &cores) == 0) return CPU_COUNT(&cores);
  return static_cast<int>(std::max(std::thread::hardware_concurrency(), 1U));
}

/// A forked child has the pool but none of its threads. What refers to them cannot even be
/// destroyed, so it is overwritten.
void ThreadPool::disown_threads_of_parent() {
  const pid_t process = getpid();
  if (std::exchange(process_, process) == process || threads_.empty()) return;
  std::construct_at(&threads_);
  std::construct_at(&mutex_);
  std::construct_at(&started_);
  std::construct_at(&finished_);
}

ThreadPool::~ThreadPool() {
  if (threads_.empty()) return;
  disown_threads_of_parent();
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  started_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

void ThreadPool::run(int threads, Function function, const void* context) {
  failed_ = false;
  if (threads <= 1) return function(context, 0);
  disown_threads_of_parent();
  std::unique_lock lock(mutex_);
  try {
    for (int index = static_cast<int>(threads_.size()) + 1; index < threads; ++index) {
      threads_.emplace_back([this, index, seen = generation_] { serve(index, seen); });
    }
  } catch (const std::system_error&) {
    threads = static_cast<int>(threads_.size()) + 1;
  }
  function_ = function;
  context_ = context;
  wanted_ = threads;
  running_ = threads - 1;
  ++generation_;
  lock.unlock();
  started_.notify_all();
  execute(0);
  lock.lock();
  finished_.wait(lock, [&] { return running_ == 0; });
  if (error_) std::rethrow_exception(std::exchange(error_, nullptr));
}

void ThreadPool::execute(int index) {
  try {
    function_(context_, index);
  } catch (...) {
    const std::lock_guard lock(mutex_);
    if (!error_) error_ = std::current_exception();
    failed_ = true;
  }
}

void ThreadPool::serve(int index, unsigned seen) {
  std::unique_lock lock(mutex_);
  while (true) {
    started_.wait(lock, [&] { return closing_ || generation_ != seen; });
    if (closing_) return;
    seen = generation_;
    if (index >= wanted_) continue;
    lock.unlock();
    execute(index);
    lock.lock();
    if (--running_ == 0) finished_.notify_one();
  }
}

}  // namespace manyroots::util
