#pragma once

#include <nanobind/nanobind.h>

namespace manyroots::python {

/// Takes tensors out of DLPack's capsules, and puts a GPU's memory into new ones.
void bind_dlpack(nanobind::module_& module);

}  // namespace manyroots::python
