#pragma once

#include <nanobind/nanobind.h>

#include <cstdint>

#include "host/backends/gpu/gpu_queue.hpp"

namespace manyroots::python {

/// Python holds a place in a GPU's memory as a number.
using Address = std::uintptr_t;

template <class T>
T* pointer_to(Address address) {
  return reinterpret_cast<T*>(address);
}

struct Allocation {
  backends::GpuMemory memory;
};

/// A GPU's memory, and a stream to work on it.
void bind_gpu(nanobind::module_& module);

}  // namespace manyroots::python
