#pragma once

#include <algorithm>
#include <manyroots/error.hpp>
#include <vector>

#include "host/backends/gpu/gpu_queue.hpp"

namespace manyroots::backends {

/// An array on a GPU that grows, and then forgets what it held.
template <class T>
class GpuArray {
 public:
  T* reserve(GpuQueue& queue, std::size_t count) {
    if (!memory_ || count > capacity_) {
      constexpr std::size_t fewest_bytes = 16384;
      memory_.reset();
      capacity_ = std::max(count + count / 2, fewest_bytes / sizeof(T));
      memory_ = queue.allocate(capacity_ * sizeof(T));
      if (!memory_)
        throw MachineError(
            "the GPU has too little free memory for so many roots; use the cpu back end");
    }
    return data();
  }

  template <class Own>
  T* upload(GpuQueue& queue, const std::vector<Own>& values) {
    static_assert(sizeof(Own) == sizeof(T));
    queue.upload(reserve(queue, values.size()), values.data(), values.size() * sizeof(T));
    return data();
  }

  /// Appends the first so many.
  template <class Own>
  void download(GpuQueue& queue, std::size_t count, std::vector<Own>& values) const {
    static_assert(sizeof(Own) == sizeof(T));
    values.resize(values.size() + count);
    queue.download(values.data() + values.size() - count, data(), count * sizeof(T));
  }

  [[nodiscard]] T* data() const { return static_cast<T*>(memory_.get()); }
  [[nodiscard]] std::size_t capacity() const { return capacity_; }

 private:
  GpuMemory memory_;
  std::size_t capacity_ = 0;
};

}  // namespace manyroots::backends
