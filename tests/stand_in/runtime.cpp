#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <utility>

#include "tests/stand_in/machine.hpp"

// The CUDA runtime. Its header gives these functions their C linkage and checks their signatures.

struct CUevent_st {
  int device = 0;
  unsigned flags = 0;
  cudaStream_t stream = nullptr;
  /// It has happened once its stream has finished this many tasks.
  std::size_t position = 0;
};

namespace stand_in {
namespace {

void require_gpu(int device) {
  require(device >= 0 && device < device_count, "there is no such GPU");
}

}  // namespace
}  // namespace stand_in

using stand_in::Machine;
using stand_in::require;
using stand_in::runtime_call;

cudaError_t cudaGetLastError() { return std::exchange(Machine::last_error(), cudaSuccess); }
cudaError_t cudaPeekAtLastError() { return Machine::last_error(); }
const char* cudaGetErrorString(cudaError_t error) {
  return error == cudaErrorMemoryAllocation ? "out of memory" : "failure in the stand-in";
}

const char* cudaGetErrorName(cudaError_t error) { return cudaGetErrorString(error); }

cudaError_t cudaDriverGetVersion(int* version) {
  return runtime_call(__func__, [&](Machine&) { *version = CUDART_VERSION; });
}

cudaError_t cudaGetDeviceCount(int* count) {
  return runtime_call(__func__, [&](Machine&) { *count = stand_in::device_count; });
}

cudaError_t cudaGetDevice(int* device) {
  return runtime_call(__func__, [&](Machine&) { *device = Machine::current_device(); });
}

cudaError_t cudaSetDevice(int device) {
  return runtime_call(__func__, [&](Machine&) {
    stand_in::require_gpu(device);
    Machine::select(device);
  });
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
  return runtime_call("cudaGetDeviceProperties", [&](Machine& machine) {
    stand_in::require_gpu(device);
    *properties = {};
    std::snprintf(properties->name, sizeof properties->name, "stand-in %d", device);
    properties->major = stand_in::architectures.at(device) / 10;
    properties->minor = stand_in::architectures.at(device) % 10;
    properties->multiProcessorCount = machine.gpus.multiprocessors;
    properties->totalGlobalMem = machine.shown_memory_bytes;
  });
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int device) {
  return runtime_call(__func__, [&](Machine& machine) {
    stand_in::require_gpu(device);
    const std::map<cudaDeviceAttr, int> known = {
        {cudaDevAttrSingleToDoublePrecisionPerfRatio, device == 0 ? 2 : 64},
        {cudaDevAttrKernelExecTimeout, machine.gpus.has_watchdog},
        {cudaDevAttrMultiProcessorCount, machine.gpus.multiprocessors},
        {cudaDevAttrComputeCapabilityMajor, stand_in::architectures.at(device) / 10},
        {cudaDevAttrComputeCapabilityMinor, stand_in::architectures.at(device) % 10},
        {cudaDevAttrMaxGridDimX, 0x7FFFFFFF},
        {cudaDevAttrMaxSharedMemoryPerBlock, 48 << 10},
        {cudaDevAttrMaxSharedMemoryPerBlockOptin, stand_in::most_shared_bytes(device)}};
    require(known.contains(attribute), "the attribute is beyond the stand-in");
    *value = known.at(attribute);
  });
}

cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
  return runtime_call(__func__, [&](Machine& machine) {
    *total = machine.shown_memory_bytes;
    *free = *total - std::min(*total, machine.allocated(Machine::current_device()));
  });
}

cudaError_t cudaMalloc(void** memory, std::size_t bytes) {
  return runtime_call(__func__, [&](Machine& machine) {
    return (*memory = machine.allocate(bytes)) != nullptr ? cudaSuccess : cudaErrorMemoryAllocation;
  });
}

cudaError_t cudaFree(void* memory) {
  return runtime_call(__func__, [&](Machine& machine) { machine.free(memory); });
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* attributes, const void* memory) {
  return runtime_call(__func__, [&](Machine& machine) {
    *attributes = {};
    attributes->device = machine.device_of(memory);
    attributes->type = attributes->device < 0 ? cudaMemoryTypeUnregistered : cudaMemoryTypeDevice;
  });
}

cudaError_t cudaHostAlloc(void** memory, std::size_t bytes, unsigned /*flags*/) {
  return runtime_call(__func__, [&](Machine& machine) {
    *memory = std::memset(std::malloc(bytes), 0xFF, bytes);
    machine.pinned[static_cast<const char*>(*memory)] = bytes;
  });
}

cudaError_t cudaFreeHost(void* memory) {
  return runtime_call(__func__, [&](Machine& machine) {
    Machine::use_context();
    machine.drain_all();
    require(machine.pinned.erase(static_cast<const char*>(memory)) == 1,
            "the pointer is not pinned memory");
    std::free(memory);
  });
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  return runtime_call(__func__, [&](Machine& machine) {
    kind == cudaMemcpyHostToDevice ? machine.require_host(from, "the source")
                                   : machine.require_device(from, bytes, "the source");
    kind == cudaMemcpyDeviceToHost ? machine.require_host(to, "the target")
                                   : machine.require_device(to, bytes, "the target");
    if (kind == cudaMemcpyHostToDevice) machine.ledger.bytes_to_device += bytes;
    if (kind == cudaMemcpyDeviceToHost) machine.ledger.bytes_to_host += bytes;
    const bool pageable = kind != cudaMemcpyDeviceToDevice &&
                          !machine.is_pinned(kind == cudaMemcpyHostToDevice ? from : to, bytes);
    if (pageable) machine.ledger.pageable_bytes += bytes;
    // A pageable source is staged at once; a pinned one is read when the copy runs.
    const std::string staged = pageable && kind == cudaMemcpyHostToDevice
                                   ? std::string(static_cast<const char*>(from), bytes)
                                   : "";
    machine.enqueue(stream, [=] { std::memcpy(to, staged.empty() ? from : staged.data(), bytes); });
  });
}

cudaError_t cudaMemsetAsync(void* memory, int value, std::size_t bytes, cudaStream_t stream) {
  return runtime_call(__func__, [&](Machine& machine) {
    machine.require_device(memory, bytes, "the target");
    machine.enqueue(stream, [=] { std::memset(memory, value, bytes); });
  });
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned /*flags*/) {
  return runtime_call(__func__, [&](Machine& machine) {
    machine.streams.insert(*stream = machine.create(CUstream_st{Machine::current_device(), {}, 0}));
  });
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  return runtime_call(__func__, [&](Machine& machine) {
    machine.require_live(stream);
    machine.ledger.waits += stream->queue.empty() ? 0 : 1;
    machine.ledger.spinning_waits += stream->queue.empty() ? 0 : 1;
    machine.drain(stream);
  });
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  return runtime_call(__func__, [&](Machine& machine) {
    Machine::use_context();
    machine.require_live(stream);
    machine.drain(stream);
    machine.streams.erase(stream);
    machine.destroy(stream);
  });
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned flags) {
  return runtime_call(__func__, [&](Machine& machine) {
    *event = machine.create(CUevent_st{Machine::current_device(), flags});
  });
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  return runtime_call(__func__, [&](Machine& machine) {
    machine.require_live(event);
    machine.require_live(stream);
    require(event->device == stream->device, "the event and the stream are on different GPUs");
    event->stream = stream;
    event->position = stream->finished + stream->queue.size();
  });
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned /*flags*/) {
  return runtime_call(__func__, [&](Machine& machine) {
    machine.require_live(event);
    machine.enqueue_wait(stream, event->stream, event->position);
  });
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  return runtime_call(__func__, [&](Machine& machine) {
    machine.require_live(event);
    ++machine.ledger.waits;
    machine.ledger.spinning_waits += (event->flags & cudaEventBlockingSync) == 0 ? 1 : 0;
    if (event->stream != nullptr) machine.drain(event->stream, event->position);
  });
}

cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t first, cudaEvent_t last) {
  return runtime_call("cudaEventElapsedTime", [&](Machine&) {
    for (cudaEvent_t event : {first, last}) {
      require((event->flags & cudaEventDisableTiming) == 0 && event->stream != nullptr &&
                  event->stream->finished >= event->position,
              "the event has no time yet");
    }
    // No timing of the stand-in means anything.
    *milliseconds = 1;
  });
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  return runtime_call(__func__, [&](Machine& machine) {
    Machine::use_context();
    machine.destroy(event);
  });
}
