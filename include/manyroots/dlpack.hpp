#pragma once

#include <dlpack/dlpack.h>

#include <manyroots/error.hpp>
#include <manyroots/solver.hpp>
#include <optional>
#include <string>
#include <type_traits>

// DLPack's tensors as the columns and results of a batch, which stay where they are. This header
// needs DLPack's own, and so is not part of manyroots.hpp. Give `gpu` for Solver::solve_on_gpu, and
// leave it out for Solver::solve. A tensor that does not suit is an InputError.

namespace manyroots {
namespace detail {

template <class T>
struct Elements {
  T* first;
  std::size_t count = 1;
  /// The one distance between neighbours in the order of C, if there is one.
  std::optional<std::int64_t> stride = 1;
};

template <class T>
Elements<T> elements_of(const DLTensor& tensor, std::optional<GpuStream> gpu) {
  const DLDeviceType place = tensor.device.device_type;
  const bool is_within_reach = gpu ? place == kDLCUDA && tensor.device.device_id == gpu->device
                                   : place == kDLCPU || place == kDLCUDAHost;
  if (!is_within_reach && place != kDLCUDAManaged) {
    throw InputError("the tensor is not in the memory of " +
                     (gpu ? "GPU " + std::to_string(gpu->device) : "the host"));
  }
  constexpr bool is_real = std::is_floating_point_v<T>;
  if (tensor.dtype.code != (is_real ? kDLFloat : kDLInt) || tensor.dtype.bits != 8 * sizeof(T) ||
      tensor.dtype.lanes != 1) {
    throw InputError(std::string("the tensor's elements must be ") + (is_real ? "float" : "int") +
                     std::to_string(8 * sizeof(T)));
  }
  const std::uintptr_t address = reinterpret_cast<std::uintptr_t>(tensor.data) + tensor.byte_offset;
  if (address % alignof(T) != 0) throw InputError("the tensor is not aligned");
  Elements<T> elements{reinterpret_cast<T*>(address)};
  for (int axis = tensor.ndim - 1; axis >= 0; --axis) {
    if (tensor.shape[axis] == 0) return {elements.first, 0};
    if (tensor.strides != nullptr && tensor.shape[axis] > 1) {
      if (elements.count == 1) elements.stride = tensor.strides[axis];
      if (elements.stride &&
          tensor.strides[axis] != *elements.stride * static_cast<std::int64_t>(elements.count))
        elements.stride.reset();
    }
    elements.count *= static_cast<std::size_t>(tensor.shape[axis]);
  }
  return elements;
}

}  // namespace detail

/// A tensor of float64 with an element for each row, evenly spaced.
[[nodiscard]] inline Column column_of(const DLTensor& tensor, std::optional<GpuStream> gpu = {}) {
  const auto [first, count, stride] = detail::elements_of<const double>(tensor, gpu);
  if (!stride || *stride < 0)
    throw InputError("a column's elements must be evenly spaced and in order; copy the tensor");
  const auto step = static_cast<std::size_t>(*stride);
  return Column::of({first, count > 0 ? (count - 1) * step + 1 : 0}, step);
}

/// A contiguous tensor as a member of Results: float64 for `double`, int32 for `std::int32_t`, and
/// int8 for `Status` and `Proof`.
template <class T>
[[nodiscard]] std::span<T> span_of(const DLTensor& tensor, std::optional<GpuStream> gpu = {}) {
  const auto [first, count, stride] = detail::elements_of<T>(tensor, gpu);
  if (stride != 1) throw InputError("a tensor for results must be contiguous, in the order of C");
  return {first, count};
}

}  // namespace manyroots
