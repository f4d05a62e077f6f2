#pragma once

#include <string_view>

// What needs a heavy or optional library is a module, loaded on first use. It then costs other
// jobs nothing, and the program starts where the library is missing.

namespace manyroots::util {

/// Looks in MANYROOTS_MODULE_PATH, then in the folder `manyroots` beside the core library. Throws a
/// MachineError that names `dependency` if the module was not built or cannot be loaded.
const void* load_module_object(std::string_view name, std::string_view dependency,
                               bool shares_symbols);

/// A library that loads plug-ins of its own, as MPI does, needs `shares_symbols`.
template <class Interface>
const Interface& load_module(std::string_view name, std::string_view dependency,
                             bool shares_symbols = false) {
  return *static_cast<const Interface*>(load_module_object(name, dependency, shares_symbols));
}

bool has_own_module_path();

}  // namespace manyroots::util

/// Makes one object of `Implementation` what load_module<Interface> returns.
#define MANYROOTS_MODULE(Interface, Implementation)  \
  extern "C" const void* manyroots_module() {        \
    static const Implementation instance;            \
    return static_cast<const Interface*>(&instance); \
  }
