#include "host/python/dlpack.hpp"

#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include "host/python/gpu.hpp"

// nanobind's own arrays know nothing of streams, and Debian's DLPack header nothing of versions.

namespace manyroots::python {
namespace {

namespace nb = nanobind;
using Lengths = std::vector<std::int64_t>;

/// DLManagedTensor.
struct LegacyTensor {
  static constexpr const char* name = "dltensor";
  static constexpr const char* used_name = "used_dltensor";

  nb::dlpack::dltensor tensor;
  void* context = nullptr;
  void (*deleter)(LegacyTensor*) = nullptr;
};

/// DLManagedTensorVersioned. Another major version may change all that follows the flags.
struct VersionedTensor {
  static constexpr const char* name = "dltensor_versioned";
  static constexpr const char* used_name = "used_dltensor_versioned";
  static constexpr std::uint64_t is_copied = 2;

  std::uint32_t major_version = 1;
  std::uint32_t minor_version = 0;
  void* context = nullptr;
  void (*deleter)(VersionedTensor*) = nullptr;
  std::uint64_t flags = 0;
  nb::dlpack::dltensor tensor;
};

template <class Managed>
void release(void* pointer) noexcept {
  auto* managed = static_cast<Managed*>(pointer);
  if (managed->deleter == nullptr) return;
  // The deleter may run Python code, perhaps while an exception is on its way.
  const nb::error_scope saved;
  managed->deleter(managed);
}

template <class Managed>
nb::tuple consume(nb::handle capsule) {
  auto* managed = static_cast<Managed*>(PyCapsule_GetPointer(capsule.ptr(), Managed::name));
  PyCapsule_SetName(capsule.ptr(), Managed::used_name);
  const nb::capsule owner(managed, &release<Managed>);
  if constexpr (std::is_same_v<Managed, VersionedTensor>) {
    if (managed->major_version != 1) throw nb::buffer_error("its major version of DLPack is not 1");
  }
  const nb::dlpack::dltensor& tensor = managed->tensor;
  std::optional<Lengths> strides;
  if (tensor.strides != nullptr) strides.emplace(tensor.strides, tensor.strides + tensor.ndim);
  return nb::make_tuple(owner, reinterpret_cast<Address>(tensor.data) + tensor.byte_offset,
                        std::pair(tensor.device.device_type, tensor.device.device_id),
                        nb::make_tuple(tensor.dtype.code, tensor.dtype.bits, tensor.dtype.lanes),
                        Lengths(tensor.shape, tensor.shape + tensor.ndim), strides);
}

/// It holds no Python object, so that a consumer may delete it on any thread.
template <class Managed>
struct Export {
  Managed managed;
  backends::GpuMemory memory;
  Lengths shape;
  Lengths strides;
};

template <class Managed>
nb::object produce(Managed managed, backends::GpuMemory memory, Lengths shape, Lengths strides) {
  auto made = std::make_unique<Export<Managed>>(
      Export<Managed>{managed, std::move(memory), std::move(shape), std::move(strides)});
  made->managed.tensor.ndim = static_cast<std::int32_t>(made->shape.size());
  made->managed.tensor.shape = made->shape.data();
  made->managed.tensor.strides = made->strides.data();
  made->managed.context = made.get();
  made->managed.deleter = [](Managed* self) {
    delete static_cast<Export<Managed>*>(self->context);
  };
  PyObject* capsule = PyCapsule_New(&made->managed, Managed::name, [](PyObject* self) {
    // A consumer renames the capsule, and the tensor is then its own.
    if (PyCapsule_IsValid(self, Managed::name) != 0)
      release<Managed>(PyCapsule_GetPointer(self, Managed::name));
  });
  if (capsule == nullptr) throw nb::python_error();
  static_cast<void>(made.release());
  return nb::steal(capsule);
}

}  // namespace

void bind_dlpack(nb::module_& module) {
  module.def("consume_capsule", [](nb::handle capsule) {
    if (PyCapsule_IsValid(capsule.ptr(), VersionedTensor::name) != 0)
      return consume<VersionedTensor>(capsule);
    if (PyCapsule_IsValid(capsule.ptr(), LegacyTensor::name) != 0)
      return consume<LegacyTensor>(capsule);
    throw nb::buffer_error("it gave no unused DLPack capsule");
  });
  module.def("make_capsule", [](const Allocation& owner, Address address, int device,
                                std::uint8_t code, std::uint8_t bits, const Lengths& shape,
                                const Lengths& strides, bool versioned, bool copied) {
    nb::dlpack::dltensor tensor;
    tensor.data = pointer_to<void>(address);
    tensor.device = {nb::device::cuda::value, device};
    tensor.dtype = {code, bits, 1};
    if (!versioned) return produce(LegacyTensor{tensor}, owner.memory, shape, strides);
    return produce(
        VersionedTensor{.flags = copied ? VersionedTensor::is_copied : 0, .tensor = tensor},
        owner.memory, shape, strides);
  });
}

}  // namespace manyroots::python
