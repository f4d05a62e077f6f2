#include "tests/stand_in/machine.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstring>
#include <ctime>
#include <utility>

namespace stand_in {
namespace {

const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));

std::array<CUctx_st, device_count> primary_contexts = {{{0}, {1}}};

}  // namespace

Machine& Machine::get() {
  // Never destroyed, since solvers may outlive main().
  static auto* machine = new Machine;
  return *machine;
}

int& Machine::current_device() {
  thread_local int device = 0;
  return device;
}

cudaError_t& Machine::last_error() {
  thread_local cudaError_t error = cudaSuccess;
  return error;
}

double Machine::thread_seconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

CUcontext& Machine::current_context() {
  thread_local CUcontext context = nullptr;
  return context;
}

void Machine::select(int device) {
  current_device() = device;
  current_context() = &primary_contexts.at(device);
}

void Machine::use_context() {
  if (current_context() == nullptr) select(current_device());
  require(current_context() == &primary_contexts.at(current_device()),
          "the caller's own context is in use");
}

void Machine::record(const std::string& violation) {
  std::fprintf(stderr, "CUDA stand-in: %s\n", violation.c_str());
  ledger.violations.push_back(violation);
}

std::size_t Machine::allocated(int device) const {
  std::size_t sum = 0;
  for (const auto& [memory, allocation] : allocations_)
    sum += allocation.device == device ? allocation.bytes : 0;
  return sum;
}

void* Machine::allocate(std::size_t bytes) {
  use_context();
  if (allocated(current_device()) + bytes > memory_bytes) return nullptr;
  // As CUDA aligns it.
  const std::size_t padded = (bytes + 255) / 256 * 256;
  const std::size_t page_bytes = (padded + page - 1) / page * page;
  char* pages = static_cast<char*>(mmap(nullptr, page_bytes + 2 * page, PROT_NONE,
                                        MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)) +
                page;
  mprotect(pages, page_bytes, PROT_READ | PROT_WRITE);
  // NaN as a number, and out of range as an index.
  std::memset(pages, 0xFF, page_bytes);
  mprotect(pages, page_bytes, PROT_NONE);
  char* memory = pages + page_bytes - padded;
  allocations_[memory] = {bytes, current_device(), pages, page_bytes};
  return memory;
}

void Machine::free(void* memory) {
  use_context();
  const auto found = allocations_.find(static_cast<const char*>(memory));
  require(found != allocations_.end(), "the pointer is no allocation");
  drain_all();
  munmap(found->second.pages - page, found->second.page_bytes + 2 * page);
  allocations_.erase(found);
}

const std::pair<const char* const, Machine::Allocation>* Machine::find(const void* memory) const {
  auto after = allocations_.upper_bound(static_cast<const char*>(memory));
  if (after == allocations_.begin()) return nullptr;
  --after;
  return memory <= after->first + after->second.bytes ? &*after : nullptr;
}

void Machine::require_device(const void* memory, std::size_t bytes, const std::string& what) const {
  const auto* found = find(memory);
  if (found == nullptr) throw Violation(what + " is a host pointer");
  if (found->second.device != current_device()) throw Violation(what + " is on another GPU");
  if (static_cast<const char*>(memory) + bytes > found->first + found->second.bytes)
    throw Violation(what + " overruns its allocation");
}

int Machine::device_of(const void* memory) const {
  const auto* found = find(memory);
  return found != nullptr ? found->second.device : cudaInvalidDeviceId;
}

void Machine::require_host(const void* memory, const std::string& what) const {
  require(memory != nullptr && find(memory) == nullptr, what + " is not a host pointer");
}

bool Machine::is_pinned(const void* memory, std::size_t bytes) const {
  auto after = pinned.upper_bound(static_cast<const char*>(memory));
  if (after == pinned.begin()) return false;
  --after;
  if (memory >= after->first + after->second) return false;
  require(static_cast<const char*>(memory) + bytes <= after->first + after->second,
          "the copy overruns its pinned memory");
  return true;
}

void Machine::enqueue(cudaStream_t stream, std::function<void()> task) {
  use_context();
  require(streams.contains(stream), "the stream is the default one, or is not live");
  require(stream->device == current_device(), "the stream is not on the current GPU");
  stream->queue.push_back(std::move(task));
  const auto busy =
      std::ranges::count_if(streams, [](cudaStream_t other) { return !other->queue.empty(); });
  ledger.busy_streams = std::max<std::size_t>(ledger.busy_streams, busy);
}

void Machine::launch(const CUfunc_st& kernel, dim3 grid, dim3 block, std::size_t shared_bytes,
                     void** arguments, cudaStream_t stream) {
  require(grid.x >= 1 && grid.x < 1U << 31 && std::min(grid.y, grid.z) >= 1 &&
              std::max(grid.y, grid.z) < 1U << 16,
          "the grid is invalid");
  const std::size_t threads = std::size_t{block.x} * block.y * block.z;
  require(threads >= 1 && threads <= kernel.code->most_threads() && block.z <= 64,
          "the block is invalid");
  require(kernel.code->static_shared_bytes() + shared_bytes <= kernel.allowed_shared_bytes,
          "the kernel takes more shared memory than it has asked for");
  require(kernel.device == current_device(), "the kernel was loaded on another GPU");
  ptx::Launch launch{.grid = {grid.x, grid.y, grid.z},
                     .block = {block.x, block.y, block.z},
                     .dynamic_shared_bytes = shared_bytes,
                     .arguments = kernel.code->pack(arguments),
                     .memory = {},
                     .seed = static_cast<unsigned>(ledger.launches)};
  require(launch.arguments.size() <= 4096, "the arguments are too large for CUDA 12.0");
  enqueue(stream, [this, code = kernel.code, launch]() mutable {
    for (const auto& [memory, allocation] : allocations_) {
      if (allocation.device == current_device())
        launch.memory.emplace_back(allocation.pages + (memory - allocation.pages),
                                   allocation.bytes);
    }
    const ptx::Counts counts = code->run(launch);
    ledger.counts += counts;
    ledger.kernels[code->name()].counts += counts;
  });
  ++ledger.kernels[kernel.code->name()].launches;
  ++ledger.launches;
  ++ledger.launches_by_device[stream->device];
}

void Machine::protect(int device, int access) {
  for (const auto& [memory, allocation] : allocations_) {
    if (allocation.device == device) mprotect(allocation.pages, allocation.page_bytes, access);
  }
}

void Machine::drain(cudaStream_t stream, std::size_t until) {
  if (stream->queue.empty() || stream->finished >= until) return;
  const int callers_device = std::exchange(current_device(), stream->device);
  protect(stream->device, PROT_READ | PROT_WRITE);
  std::string violation;
  for (; !stream->queue.empty() && stream->finished < until;
       ++stream->finished, stream->queue.pop_front()) {
    try {
      if (violation.empty()) stream->queue.front()();
    } catch (const Violation& error) {
      violation = error.what();
    }
  }
  protect(stream->device, PROT_NONE);
  current_device() = callers_device;
  require(violation.empty(), violation);
}

void Machine::enqueue_wait(cudaStream_t stream, cudaStream_t other, std::size_t position) {
  enqueue(stream, [=, this] {
    if (streams.contains(other)) drain(other, position);
    protect(stream->device, PROT_READ | PROT_WRITE);
  });
}

void Machine::drain_all() {
  for (cudaStream_t stream : streams) drain(stream);
}

Ledger ledger() {
  const std::lock_guard lock(Machine::get().mutex);
  return Machine::get().ledger;
}

void reset() {
  fail_call("", 0);
  limit_memory(std::size_t{256} << 20, false);
  choose_gpus({});
  Machine::get().ledger = {};
}

std::size_t live_objects() {
  const Machine& machine = Machine::get();
  return machine.objects.size() + machine.pinned.size() + machine.allocations_.size();
}

void fail_call(const std::string& function, std::size_t number, int status) {
  Machine::get().failing_status = status;
  Machine::get().failing_function = function;
  Machine::get().failing_number = number;
}

void choose_gpus(GpuModel model) { Machine::get().gpus = model; }

void limit_memory(std::size_t bytes, bool hidden) {
  Machine::get().memory_bytes = bytes;
  if (!hidden) Machine::get().shown_memory_bytes = bytes;
}

}  // namespace stand_in
