#pragma once

#include <cuda.h>
#include <cuda_runtime_api.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <deque>
#include <functional>
#include <mutex>
#include <set>

#include "tests/stand_in/stand_in.hpp"

// The state behind the stand-in's functions.

struct CUctx_st {
  int device = 0;
};

struct CUstream_st {
  int device = 0;
  std::deque<std::function<void()>> queue;
  /// Tasks that have run.
  std::size_t finished = 0;
};

struct CUfunc_st {
  ptx::Kernel* code = nullptr;
  int device = 0;
  /// Static and dynamic together. A kernel must ask for more.
  std::size_t allowed_shared_bytes = 48 << 10;
};

namespace stand_in {

inline constexpr std::array<int, device_count> architectures = {80, 86};

/// For a block that asks for it.
constexpr std::size_t most_shared_bytes(int device) { return (device == 0 ? 163 : 99) << 10; }

using Violation = ptx::Fault;

inline void require(bool condition, std::string_view rule) {
  if (!condition) throw Violation(std::string(rule));
}

class Machine {
 public:
  static Machine& get();

  /// The GPU that is current on this thread.
  static int& current_device();
  /// What cudaGetLastError gives on this thread.
  static cudaError_t& last_error();
  /// Null on a fresh thread. A test may set one of its own, as a caller of the library could.
  static CUcontext& current_context();
  /// Makes a GPU and its primary context current.
  static void select(int device);
  /// As the runtime does, takes the current GPU's primary context if the thread has none.
  static void use_context();

  /// Runs an API function's body, unless this call is to fail. A Violation is recorded.
  template <class Status, class Body>
  static Status call(const char* name, Status failure, const Body& body) {
    Machine& machine = get();
    const std::lock_guard lock(machine.mutex);
    const Stopwatch stopwatch{machine.ledger.own_seconds};
    if (++machine.ledger.calls[name] == machine.failing_number && machine.failing_function == name)
      return machine.failing_status != 0 ? static_cast<Status>(machine.failing_status) : failure;
    if (getpid() != machine.process_) {
      std::fprintf(stderr, "CUDA stand-in: %s was called in a forked child\n", name);
      std::abort();
    }
    try {
      return body(machine);
    } catch (const Violation& violation) {
      machine.record(std::string(name) + ": " + violation.what());
      return failure;
    }
  }

  /// Null if the GPU is full.
  void* allocate(std::size_t bytes);
  void free(void* memory);
  [[nodiscard]] std::size_t allocated(int device) const;

  /// The bytes must lie within one allocation of the current GPU.
  void require_device(const void* memory, std::size_t bytes, const std::string& what) const;
  [[nodiscard]] int device_of(const void* memory) const;
  void require_host(const void* memory, const std::string& what) const;
  [[nodiscard]] bool is_pinned(const void* memory, std::size_t bytes) const;

  template <class T>
  T* create(T object) {
    T* made = new T(std::move(object));
    objects.insert(made);
    return made;
  }
  template <class T>
  void destroy(T* object) {
    require(objects.erase(object) == 1, "the handle is not live");
    delete object;
  }
  void require_live(const void* handle) const {
    require(objects.contains(handle), "the handle is not live");
  }

  void enqueue(cudaStream_t stream, std::function<void()> task);
  void launch(const CUfunc_st& kernel, dim3 grid, dim3 block, std::size_t shared_bytes,
              void** arguments, cudaStream_t stream);
  /// The stream goes on only once the other has finished this many tasks.
  void enqueue_wait(cudaStream_t stream, cudaStream_t other, std::size_t position);
  /// Runs a stream's tasks until this many have finished.
  void drain(cudaStream_t stream, std::size_t until = ~std::size_t{0});
  void drain_all();

  std::mutex mutex;
  Ledger ledger;
  std::string failing_function;
  std::size_t failing_number = 0;
  int failing_status = 0;
  GpuModel gpus;
  std::size_t memory_bytes = std::size_t{256} << 20;
  std::size_t shown_memory_bytes = memory_bytes;
  std::set<const void*> objects;
  std::set<cudaStream_t> streams;
  std::map<const char*, std::size_t> pinned;

 private:
  struct Allocation {
    std::size_t bytes;
    int device;
    char* pages;
    std::size_t page_bytes;
  };

  /// Adds this thread's processor time during its life to a total.
  struct Stopwatch {
    ~Stopwatch() { total += thread_seconds() - start; }
    double& total;
    double start = thread_seconds();
  };

  static double thread_seconds();
  void record(const std::string& violation);
  void protect(int device, int access);
  /// The allocation that holds an address, or ends at it.
  [[nodiscard]] const std::pair<const char* const, Allocation>* find(const void* memory) const;

  std::map<const char*, Allocation> allocations_;
  pid_t process_ = getpid();

  friend std::size_t live_objects();
};

/// A function of the runtime. Its body may return a status.
template <class Body>
cudaError_t runtime_call(const char* name, const Body& body) {
  const cudaError_t status = Machine::call(name, cudaErrorUnknown, [&](Machine& machine) {
    if constexpr (std::is_void_v<decltype(body(machine))>) {
      body(machine);
      return cudaSuccess;
    } else {
      return body(machine);
    }
  });
  if (status != cudaSuccess) Machine::last_error() = status;
  return status;
}

}  // namespace stand_in
