#pragma once

#include <sys/types.h>

#include <atomic>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

namespace manyroots::util {

/// The cores that this process may use.
int usable_cores();

/// Threads that stay for the next task, so that a call allocates nothing. OpenMP would share its
/// threads, and its settings, with the caller's program.
class ThreadPool {
 public:
  ThreadPool() = default;
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;
  ~ThreadPool();

  /// Calls `task(index)` on up to `threads` threads at once, with index 0 on the caller's. The
  /// tasks must share out the work among themselves: if the system grants fewer threads, fewer
  /// run. Passes on the first exception once all have returned.
  template <class Task>
  void run(int threads, const Task& task) {
    run(
        threads,
        [](const void* context, int index) { (*static_cast<const Task*>(context))(index); }, &task);
  }

  /// Whether a task of this run has thrown, so that the others should return.
  [[nodiscard]] bool failed() const { return failed_.load(std::memory_order_relaxed); }

 private:
  using Function = void (*)(const void*, int);

  void run(int threads, Function function, const void* context);
  void serve(int index, unsigned seen);
  void execute(int index);
  void disown_threads_of_parent();

  std::vector<std::thread> threads_;
  pid_t process_ = 0;
  std::mutex mutex_;
  std::condition_variable started_;
  std::condition_variable finished_;
  Function function_ = nullptr;
  const void* context_ = nullptr;
  unsigned generation_ = 0;
  int wanted_ = 0;
  int running_ = 0;
  bool closing_ = false;
  std::exception_ptr error_;
  std::atomic<bool> failed_ = false;
};

}  // namespace manyroots::util
