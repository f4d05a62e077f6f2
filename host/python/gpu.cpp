#include "host/python/gpu.hpp"

#include <fmt/format.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include <manyroots/error.hpp>

#include "host/backends/gpu/gpu_module.hpp"

namespace manyroots::python {
namespace {

namespace nb = nanobind;
using kernels::cuda::TensorAxis;

class Queue {
 public:
  explicit Queue(int device) : queue_(backends::gpu_module().open_queue(device)) {}

  backends::GpuQueue* operator->() const { return queue_.get(); }

  [[nodiscard]] Allocation allocate(std::size_t bytes) const {
    Allocation made{queue_->allocate(bytes)};
    if (!made.memory) {
      throw MachineError(fmt::format(
          "GPU {} has too little free memory for another {} MB; solve fewer rows at a time, or let "
          "your array library free the memory that it keeps",
          queue_->stream().device, (bytes + 999'999) / 1'000'000));
    }
    return made;
  }

  void gather(Address to, Address from, char kind, int bytes,
              const std::vector<std::pair<std::uint64_t, std::int64_t>>& lengths_and_strides) {
    std::vector<TensorAxis> axes;
    std::size_t count = 1;
    for (const auto& [length, stride] : lengths_and_strides) {
      axes.push_back({length, stride});
      count *= length;
    }
    if (axes.size() > most_axes) throw InputError("an array has more than 64 axes");
    if (!axes_.memory) axes_ = allocate(most_axes * sizeof(TensorAxis));
    queue_->upload(axes_.memory.get(), axes.data(), axes.size() * sizeof(TensorAxis));
    queue_->run(
        count, kernels::cuda::GatherDoubles{pointer_to<void>(from), kind, bytes,
                                            static_cast<TensorAxis*>(axes_.memory.get()),
                                            static_cast<int>(axes.size()), pointer_to<double>(to)});
  }

 private:
  static constexpr std::size_t most_axes = 64;

  std::unique_ptr<backends::GpuQueue> queue_;
  Allocation axes_;
};

}  // namespace

void bind_gpu(nb::module_& module) {
  using Source = nb::ndarray<nb::ro, nb::c_contig, nb::device::cpu>;
  using Target = nb::ndarray<nb::c_contig, nb::device::cpu>;
  const nb::call_guard<nb::gil_scoped_release> unlocked;
  nb::class_<Allocation>(module, "Allocation").def_prop_ro("address", [](const Allocation& self) {
    return reinterpret_cast<Address>(self.memory.get());
  });
  nb::class_<Queue>(module, "Queue")
      .def(nb::init<int>(), unlocked)
      .def_prop_ro(
          "stream",
          [](const Queue& self) { return reinterpret_cast<Address>(self->stream().stream); })
      .def("allocate", &Queue::allocate, unlocked)
      .def("gather", &Queue::gather, unlocked)
      .def(
          "upload",
          [](const Queue& self, Address to, const Source& from) {
            self->upload(pointer_to<void>(to), from.data(), from.nbytes());
          },
          unlocked)
      .def(
          "download",
          [](const Queue& self, const Target& to, Address from) {
            self->download(to.data(), pointer_to<void>(from), to.nbytes());
          },
          unlocked)
      .def(
          "copy",
          [](const Queue& self, Address to, Address from, std::size_t bytes) {
            self->copy(pointer_to<void>(to), pointer_to<void>(from), bytes);
          },
          unlocked)
      .def(
          "flag_converged",
          [](const Queue& self, Address flags, Address status, std::size_t rows) {
            self->run(rows, kernels::cuda::FlagConverged{pointer_to<Status>(status),
                                                         pointer_to<bool>(flags)});
          },
          unlocked)
      .def(
          "wait_for",
          [](const Queue& self, Address stream) {
            backends::gpu_module().wait_for({self->stream().device, pointer_to<void>(stream)});
          },
          unlocked)
      .def(
          "wait", [](const Queue& self) { self->wait(); }, unlocked);
}

}  // namespace manyroots::python
