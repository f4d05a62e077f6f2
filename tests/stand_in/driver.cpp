#include <dlfcn.h>

#include <string>

#include "tests/stand_in/machine.hpp"

// The driver's contexts, and the opening of NVIDIA's libraries.

CUresult cuGetErrorString(CUresult /*error*/, const char** text) {
  *text = "failure in the stand-in";
  return CUDA_SUCCESS;
}

CUresult cuCtxGetCurrent(CUcontext* context) {
  return stand_in::Machine::call(__func__, CUDA_ERROR_UNKNOWN, [&](stand_in::Machine&) {
    *context = stand_in::Machine::current_context();
    return CUDA_SUCCESS;
  });
}

CUresult cuCtxSetCurrent(CUcontext context) {
  return stand_in::Machine::call(__func__, CUDA_ERROR_UNKNOWN, [&](stand_in::Machine&) {
    stand_in::Machine::current_context() = context;
    if (context != nullptr) stand_in::Machine::current_device() = context->device;
    return CUDA_SUCCESS;
  });
}

/// The linker sends the module's calls of dlopen here. The stand-in answers for every library.
// NOLINTNEXTLINE(bugprone-reserved-identifier)
extern "C" void* __wrap_dlopen(const char* file, int mode) {
  const std::string name(file, std::string_view(file).find(".so"));
  if (!name.starts_with("libcu")) return dlopen(file, mode);
  const bool is_missing = stand_in::Machine::call(("dlopen " + name).c_str(), true,
                                                  [](stand_in::Machine&) { return false; });
  Dl_info own{};
  dladdr(reinterpret_cast<const void*>(&stand_in::live_objects), &own);
  return dlopen(is_missing ? "/missing/library.so" : own.dli_fname, mode);
}
