#include "host/backends/scalar/openblas.hpp"

#include <dlfcn.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <mutex>
#include <thread>
#include <type_traits>
#include <vector>

namespace manyroots::backends {
namespace {

template <class Real>
using Getrf = void (*)(const int* rows, const int* columns, Real* matrix, const int* stride,
                       int* pivots, int* info);

/// OpenBLAS maps a large buffer for each caller that it has at once, and for each of its own
/// threads. If that fails it tries again for ever, so under a limit on memory the callers are few,
/// and their buffers are made at the start.
int most_callers() { return static_cast<int>(std::max(std::thread::hardware_concurrency(), 1U)); }

bool has_memory_limit() {
  return std::ranges::any_of(std::array{RLIMIT_AS, RLIMIT_DATA}, [](auto resource) {
    rlimit limit{};
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
  });
}

bool has_room_for_buffers() {
  const std::size_t bytes = (std::size_t{512} << 20) * (most_callers() + 1);
  void* const place = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                           MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return place != MAP_FAILED && munmap(place, bytes) == 0;
}

bool make_buffers(void* library) {
  const auto take = reinterpret_cast<void* (*)(int)>(dlsym(library, "blas_memory_alloc"));
  const auto give_back = reinterpret_cast<void (*)(void*)>(dlsym(library, "blas_memory_free"));
  if (take == nullptr || give_back == nullptr) return false;
  // Its own threads may start later and take some.
  std::vector<void*> buffers(2 * most_callers() - 1);
  for (void*& buffer : buffers) buffer = take(1);
  std::ranges::for_each(buffers, give_back);
  return true;
}

std::unique_lock<std::mutex> wait_for_turn() {
  static std::vector<std::mutex> turns(has_memory_limit() ? most_callers() : 0);
  for (std::mutex& turn : turns) {
    if (std::unique_lock lock(turn, std::try_to_lock); lock) return lock;
  }
  return turns.empty() ? std::unique_lock<std::mutex>() : std::unique_lock(turns[0]);
}

/// OpenBLAS picks its kernels for the processor at run time, which Eigen cannot. It is loaded on
/// first use, because linking it would slow down every start.
void* openblas() {
  static void* const library = []() -> void* {
    if (has_memory_limit() && !has_room_for_buffers()) return nullptr;
    void* handle = dlopen("libopenblas.so.0", RTLD_NOW | RTLD_LOCAL);
    if (handle == nullptr || (has_memory_limit() && !make_buffers(handle))) return nullptr;
    // Its own threads would fight ours, and make the bits depend on their number.
    if (void* set_threads = dlsym(handle, "openblas_set_num_threads"))
      reinterpret_cast<void (*)(int)>(set_threads)(1);
    // Only the threaded builds are sure to be safe for concurrent callers.
    void* parallel = dlsym(handle, "openblas_get_parallel");
    const bool usable = parallel != nullptr && reinterpret_cast<int (*)()>(parallel)() != 0;
    return usable && dlsym(handle, "dgetrf_") != nullptr ? handle : nullptr;
  }();
  return library;
}

}  // namespace

bool has_openblas() { return openblas() != nullptr; }

template <class Real>
void openblas_factor(int n, Real* matrix, int* pivots) {
  static const auto getrf = reinterpret_cast<Getrf<Real>>(
      dlsym(openblas(), std::is_same_v<Real, double> ? "dgetrf_" : "sgetrf_"));
  int info = 0;  // a zero pivot shows in the solves
  const std::unique_lock turn = wait_for_turn();
  getrf(&n, &n, matrix, &n, pivots, &info);
  // With NaN in a column, some versions name a pivot beyond the matrix.
  for (int k = 0; k < n; ++k) pivots[k] = std::clamp(pivots[k], k + 1, n);
}

template void openblas_factor(int, double*, int*);
template void openblas_factor(int, float*, int*);

}  // namespace manyroots::backends
