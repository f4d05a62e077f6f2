#include "host/backends/cuda/stream_queue.hpp"

#include <cstring>

#include "host/backends/cuda/resources.hpp"

namespace manyroots::cuda {
namespace {

/// A release outside a scope would leave a context behind on the caller's thread.
template <class Release>
void release_on(int device, const Release& release) {
  try {
    const DeviceScope scope(device);
    release();
  } catch (const MachineError&) {
    // CUDA has shut down, or this is a forked child. Nothing is left to release.
  }
}

class StreamQueue final : public backends::GpuQueue {
 public:
  /// The caller holds a DeviceScope.
  explicit StreamQueue(int device)
      : device_(device), queued_(make_event(true)), stream_(make_stream()) {}
  StreamQueue(const StreamQueue&) = delete;
  StreamQueue& operator=(const StreamQueue&) = delete;

  ~StreamQueue() override {
    release_on(device_, [&] {
      stream_.reset();
      queued_.reset();
      staging_.reset();
    });
  }

  [[nodiscard]] GpuStream stream() const override { return {device_, stream_.get()}; }

  backends::GpuMemory allocate(std::size_t bytes) override {
    const DeviceScope scope(device_);
    void* memory = nullptr;
    try {
      check(cudaMalloc(&memory, std::max<std::size_t>(bytes, 1)), "cudaMalloc");
    } catch (const OutOfMemory&) {
      return nullptr;
    }
    return {memory, [device = device_](void* unused) {
              release_on(device, [&] { static_cast<void>(cudaFree(unused)); });
            }};
  }

  void upload(void* to, const void* from, std::size_t bytes) override {
    const DeviceScope scope(device_);
    // The caller's memory may be pinned, and CUDA would then read it only later.
    for (std::size_t done = 0; done < bytes; done += most_staged) {
      const std::size_t piece = std::min(most_staged, bytes - done);
      char* staged = stage(piece);
      std::memcpy(staged, static_cast<const char*>(from) + done, piece);
      queue_copy(static_cast<char*>(to) + done, staged, piece, cudaMemcpyHostToDevice);
    }
  }

  void copy(void* to, const void* from, std::size_t bytes) override {
    const DeviceScope scope(device_);
    if (bytes > 0) queue_copy(to, from, bytes, cudaMemcpyDeviceToDevice);
  }

  void fill(void* memory, unsigned char value, std::size_t bytes) override {
    const DeviceScope scope(device_);
    check(cudaMemsetAsync(memory, value, bytes, stream_.get()), "cudaMemsetAsync");
  }

  void run(std::size_t count, const backends::QueuedKernel& kernel) override {
    const DeviceScope scope(device_);
    std::visit([&](const auto& chosen) { launch(stream_.get(), count, chosen); }, kernel);
  }

  void prefix_sum(kernels::cuda::Index* values, unsigned count) override {
    if (const std::size_t needed = kernels::cuda::prefix_sum_scratch_bytes(count);
        needed > scratch_bytes_) {
      scratch_ = allocate(2 * needed);
      scratch_bytes_ = scratch_ ? 2 * needed : 0;
    }
    const DeviceScope scope(device_);
    check(kernels::cuda::prefix_sum(stream_.get(), values, count, scratch_.get(), scratch_bytes_),
          "thrust::inclusive_scan");
  }

  void download(void* to, const void* from, std::size_t bytes) override {
    const DeviceScope scope(device_);
    // A copy straight to pageable memory would spin until the stream got to it.
    for (std::size_t done = 0; done < bytes; done += most_staged) {
      const std::size_t piece = std::min(most_staged, bytes - done);
      char* staged = stage(piece);
      queue_copy(staged, static_cast<const char*>(from) + done, piece, cudaMemcpyDeviceToHost);
      finish();
      std::memcpy(static_cast<char*>(to) + done, staged, piece);
    }
  }

  void wait() override {
    const DeviceScope scope(device_);
    finish();
  }

 private:
  static constexpr std::size_t most_staged = 1 << 20;

  /// Pinned memory that no queued copy uses.
  char* stage(std::size_t bytes) {
    if (!staging_) staging_ = allocate_pinned(most_staged);
    if (staged_ + bytes > most_staged) finish();
    char* place = static_cast<char*>(staging_.get()) + staged_;
    staged_ += (bytes + 63) / 64 * 64;
    return place;
  }

  void queue_copy(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind) {
    check(cudaMemcpyAsync(to, from, bytes, kind, stream_.get()), "cudaMemcpyAsync");
  }

  void finish() {
    drain(stream_.get(), queued_);
    staged_ = 0;
  }

  int device_;
  Event queued_;
  Stream stream_;
  PinnedMemory staging_;
  std::size_t staged_ = 0;
  backends::GpuMemory scratch_;
  std::size_t scratch_bytes_ = 0;
};

}  // namespace

std::unique_ptr<backends::GpuQueue> make_stream_queue(int device) {
  const DeviceScope scope(device);
  return std::make_unique<StreamQueue>(device);
}

}  // namespace manyroots::cuda
