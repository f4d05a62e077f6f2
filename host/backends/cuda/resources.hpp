#pragma once

#include <dlfcn.h>

#include <algorithm>
#include <memory>
#include <type_traits>
#include <vector>

#include "host/backends/cuda/check.hpp"
#include "kernels/cuda/launch.hpp"

// Owners of CUDA's objects. A failure to release one cannot be reported or mended, so it is
// dropped.

namespace manyroots::cuda {

template <auto Release>
struct Releaser {
  template <class T>
  void operator()(T* handle) const {
    static_cast<void>(Release(handle));
  }
};

template <class Handle, auto Release>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, Releaser<Release>>;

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

  /// The copy is staged before this returns, so `values` may then go.
  template <class T>
  const T* upload(const std::vector<T>& values, cudaStream_t stream) {
    T* array = allocate<T>(values.size());
    if (!values.empty())
      check(cudaMemcpyAsync(array, values.data(), values.size() * sizeof(T), cudaMemcpyHostToDevice,
                            stream),
            "cudaMemcpyAsync");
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

/// Makes a GPU this thread's current one, and gives the caller's back.
class DeviceScope {
 public:
  explicit DeviceScope(int device) {
    if (may_have_context()) check(cudaGetDevice(&previous_), "cudaGetDevice");
    check(cudaSetDevice(device), "cudaSetDevice");
  }
  DeviceScope(const DeviceScope&) = delete;
  DeviceScope& operator=(const DeviceScope&) = delete;
  ~DeviceScope() {
    if (previous_ >= 0) static_cast<void>(cudaSetDevice(previous_));
  }

 private:
  /// A fresh thread is said to be on GPU 0. Going back there would open a context on a GPU that
  /// may be somebody else's.
  static bool may_have_context() {
    static void* const driver = dlopen("libcuda.so.1", RTLD_NOW | RTLD_NOLOAD);
    static void* const get_current = driver != nullptr ? dlsym(driver, "cuCtxGetCurrent") : nullptr;
    void* context = nullptr;
    return get_current == nullptr ||
           (reinterpret_cast<int (*)(void**)>(get_current)(&context) == 0 && context != nullptr);
  }

  int previous_ = -1;
};

template <class Kernel>
void launch(cudaStream_t stream, std::size_t count, const Kernel& kernel) {
  check(kernels::cuda::queue_kernel(stream, count, kernel), "cudaLaunchKernel");
}

}  // namespace manyroots::cuda
