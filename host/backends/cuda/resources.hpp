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

/// Memory of a GPU for one use after another.
class GrowingMemory {
 public:
  /// What it held is lost if it grows.
  void reserve(std::size_t bytes) {
    if (bytes <= bytes_) return;
    const std::size_t wanted = std::max(bytes, bytes_ + bytes_ / 2);
    *this = {};
    data_ = memory_.allocate<char>(wanted);
    bytes_ = wanted;
  }

  [[nodiscard]] char* data() const { return data_; }
  [[nodiscard]] std::size_t bytes() const { return bytes_; }

 private:
  DeviceMemory memory_;
  char* data_ = nullptr;
  std::size_t bytes_ = 0;
};

/// The same, with as much pinned memory to copy it through.
class GrowingBuffer {
 public:
  void reserve(std::size_t bytes) {
    if (bytes > on_device_.bytes()) on_host_.reset();
    on_device_.reserve(bytes);
    if (!on_host_ && bytes > 0) on_host_ = allocate_pinned(on_device_.bytes());
  }

  [[nodiscard]] char* on_device() const { return on_device_.data(); }
  [[nodiscard]] char* on_host() const { return static_cast<char*>(on_host_.get()); }

  void upload(std::size_t bytes, cudaStream_t stream) const {
    copy_to_device(on_device(), on_host(), bytes, stream);
  }
  void download(std::size_t bytes, cudaStream_t stream) const {
    copy_to_host(on_host(), on_device(), bytes, stream);
  }

 private:
  GrowingMemory on_device_;
  PinnedMemory on_host_;
};

using Stream = Owned<cudaStream_t, cudaStreamDestroy>;

inline Stream make_stream() {
  cudaStream_t stream = nullptr;
  check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "cudaStreamCreateWithFlags");
  return Stream(stream);
}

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

inline void record(const Event& event, cudaStream_t stream) {
  check(cudaEventRecord(event.get(), stream), "cudaEventRecord");
}

inline void wait_until(const Event& event) {
  check(cudaEventSynchronize(event.get()), "cudaEventSynchronize");
}

/// Sleeps until the stream has done all that it has queued.
inline void drain(cudaStream_t stream, const Event& for_waiting) {
  record(for_waiting, stream);
  wait_until(for_waiting);
}

template <class Kernel>
void launch(cudaStream_t stream, std::size_t count, const Kernel& kernel) {
  check(kernels::cuda::queue_kernel(stream, count, kernel), "cudaLaunchKernel");
}

}  // namespace manyroots::cuda
