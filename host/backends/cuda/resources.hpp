#pragma once

#include <algorithm>
#include <memory>
#include <type_traits>
#include <vector>

#include "host/backends/cuda/check.hpp"
#include "host/backends/cuda/context.hpp"
#include "kernels/cuda/launch.hpp"

// Owners of CUDA's objects. A failure to release one cannot be reported or mended, so it is
// dropped.

namespace manyroots::cuda {

template <auto Release>
struct Releaser {
  template <class T>
  void operator()(T* handle) const {
    if (!is_forked_child()) static_cast<void>(Release(handle));
  }
};

template <class Handle, auto Release>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, Releaser<Release>>;

/// From ordinary memory the copy is staged before this returns, so `values` may then go.
template <class T>
void copy_to_device(T* array, const T* values, std::size_t count, cudaStream_t stream) {
  if (count == 0) return;
  check(cudaMemcpyAsync(array, values, count * sizeof(T), cudaMemcpyHostToDevice, stream),
        "cudaMemcpyAsync");
}

template <class T>
void copy_to_host(T* values, const T* array, std::size_t count, cudaStream_t stream) {
  check(cudaMemcpyAsync(values, array, count * sizeof(T), cudaMemcpyDeviceToHost, stream),
        "cudaMemcpyAsync");
}

/// Arrays that are freed together.
class DeviceMemory {
 public:
  template <class T>
  T* allocate(std::size_t count) {
    void* memory = nullptr;
    check(cudaMalloc(&memory, std::max<std::size_t>(count, 1) * sizeof(T)), "cudaMalloc");
    Owned<void*, cudaFree> owner(memory);
    arrays_.push_back(std::move(owner));
    return static_cast<T*>(memory);
  }

  template <class T>
  const T* upload(const std::vector<T>& values, cudaStream_t stream) {
    T* array = allocate<T>(values.size());
    copy_to_device(array, values.data(), values.size(), stream);
    return array;
  }

 private:
  std::vector<Owned<void*, cudaFree>> arrays_;
};

using PinnedMemory = Owned<void*, cudaFreeHost>;

inline PinnedMemory allocate_pinned(std::size_t bytes) {
  void* memory = nullptr;
  check(cudaHostAlloc(&memory, bytes, cudaHostAllocPortable), "cudaHostAlloc");
  return PinnedMemory(memory);
}

/// Memory of a GPU, and as much pinned memory to copy it through.
class GrowingBuffer {
 public:
  /// What it held is lost if it grows.
  void reserve(std::size_t bytes) {
    if (bytes <= bytes_) return;
    const std::size_t wanted = std::max(bytes, bytes_ + bytes_ / 2);
    *this = {};
    on_device_ = memory_.allocate<char>(wanted);
    on_host_ = allocate_pinned(wanted);
    bytes_ = wanted;
  }

  [[nodiscard]] char* on_device() const { return on_device_; }
  [[nodiscard]] char* on_host() const { return static_cast<char*>(on_host_.get()); }

  void upload(std::size_t bytes, cudaStream_t stream) const {
    copy_to_device(on_device(), on_host(), bytes, stream);
  }
  void download(std::size_t bytes, cudaStream_t stream) const {
    copy_to_host(on_host(), on_device(), bytes, stream);
  }

 private:
  DeviceMemory memory_;
  char* on_device_ = nullptr;
  PinnedMemory on_host_;
  std::size_t bytes_ = 0;
};

using Event = Owned<cudaEvent_t, cudaEventDestroy>;

/// By default a wait spins, and takes a core from the rows that the CPU has to finish.
inline Event make_event(bool for_waiting) {
  cudaEvent_t event = nullptr;
  check(
      cudaEventCreateWithFlags(
          &event, for_waiting ? cudaEventDisableTiming | cudaEventBlockingSync : cudaEventDefault),
      "cudaEventCreateWithFlags");
  return Event(event);
}

template <class Kernel>
void launch(cudaStream_t stream, std::size_t count, const Kernel& kernel) {
  check(kernels::cuda::queue_kernel(stream, count, kernel), "cudaLaunchKernel");
}

}  // namespace manyroots::cuda
