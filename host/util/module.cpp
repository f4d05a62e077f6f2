#include "host/util/module.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include <cstdlib>
#include <filesystem>
#include <manyroots/error.hpp>

namespace manyroots::util {
namespace {

const char* own_module_path() {
  const char* path = secure_getenv("MANYROOTS_MODULE_PATH");
  return path != nullptr && *path != '\0' ? path : nullptr;
}

std::filesystem::path find_module(std::string_view name) {
  const std::string file = fmt::format("{}.so", name);
  std::error_code ignored;
  if (const char* folder = own_module_path()) {
    std::filesystem::path path = std::filesystem::path(folder) / file;
    if (std::filesystem::exists(path, ignored)) return path;
  }
  Dl_info library{};
  dladdr(reinterpret_cast<const void*>(&own_module_path), &library);
  return std::filesystem::path(library.dli_fname != nullptr ? library.dli_fname : "")
             .parent_path() /
         "manyroots" / file;
}

}  // namespace

bool has_own_module_path() { return own_module_path() != nullptr; }

const void* load_module_object(std::string_view name, std::string_view dependency,
                               bool shares_symbols) {
  const std::filesystem::path path = find_module(name);
  std::error_code ignored;
  if (!std::filesystem::exists(path, ignored)) {
    throw MachineError(
        fmt::format("this build has no {} module; install {} and build again", name, dependency));
  }
  void* handle = dlopen(path.c_str(), RTLD_NOW | (shares_symbols ? RTLD_GLOBAL : RTLD_LOCAL));
  void* entry = handle != nullptr ? dlsym(handle, "manyroots_module") : nullptr;
  if (entry == nullptr) {
    throw MachineError(fmt::format("the {} module needs {}, and cannot be loaded: {}", name,
                                   dependency, dlerror()));
  }
  return reinterpret_cast<const void* (*)()>(entry)();
}

}  // namespace manyroots::util
