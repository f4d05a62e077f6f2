#include <dlfcn.h>
#include <nvrtc.h>

#include <filesystem>

#include "tests/stand_in/machine.hpp"

// The real NVRTC, behind the stand-in's ledger. It stops at PTX, which also serves as the "CUBIN",
// unless STAND_IN_PTXAS is set: then ptxas runs too, and reports registers.

namespace stand_in {
namespace {

void* open_nvrtc() {
  void* library = dlopen(STAND_IN_NVRTC, RTLD_NOW | RTLD_LOCAL | RTLD_DEEPBIND);
  require(library != nullptr, "the real NVRTC cannot be loaded");
  return library;
}

template <class Function>
Function* find_real(Function& /*own*/, const char* name) {
  static void* const library = open_nvrtc();
  return reinterpret_cast<Function*>(dlsym(library, name));
}

#define STAND_IN_REAL(function) stand_in::find_real(function, #function)

std::pair<int, int> real_release() {
  std::pair<int, int> release;
  STAND_IN_REAL(nvrtcVersion)(&release.first, &release.second);
  return release;
}

bool runs_ptxas() { return std::getenv("STAND_IN_PTXAS") != nullptr; }

nvrtcResult compile(nvrtcProgram program, std::vector<std::string> options) {
  const auto [major, minor] = real_release();
  const std::filesystem::path builtins =
      std::filesystem::path(STAND_IN_NVRTC)
          .replace_filename("libnvrtc-builtins.so." + std::to_string(major) + "." +
                            std::to_string(minor));
  dlopen(builtins.c_str(), RTLD_NOW | RTLD_GLOBAL);
  if (real_release() >= std::pair(12, 9)) options.emplace_back("--no-cache");
  std::vector<const char*> words;
  for (std::string& option : options) {
    if (!runs_ptxas() && option.starts_with("--ptxas-options")) continue;
    if (!runs_ptxas() && option.starts_with("--gpu-architecture=sm_"))
      option.replace(option.find("sm_"), 2, "compute");
    words.push_back(option.c_str());
  }
  return STAND_IN_REAL(nvrtcCompileProgram)(program, static_cast<int>(words.size()), words.data());
}

template <class Body>
nvrtcResult compiler_call(const char* name, const Body& body) {
  return Machine::call(name, NVRTC_ERROR_INTERNAL_ERROR, body);
}

}  // namespace
}  // namespace stand_in

const char* nvrtcGetErrorString(nvrtcResult /*result*/) { return "failure in the stand-in"; }

// No real NVRTC has such a version, so the kernel cache keeps these results apart.
nvrtcResult nvrtcVersion(int* major, int* minor) {
  return stand_in::compiler_call(__func__, [&](stand_in::Machine&) {
    *major = stand_in::runs_ptxas() ? 1 : 0;
    *minor = 100 * stand_in::real_release().first + stand_in::real_release().second;
    return NVRTC_SUCCESS;
  });
}

nvrtcResult nvrtcCreateProgram(nvrtcProgram* program, const char* source, const char* name,
                               int headers, const char* const* texts, const char* const* names) {
  return stand_in::compiler_call(__func__, [&](stand_in::Machine& machine) {
    const nvrtcResult result =
        STAND_IN_REAL(nvrtcCreateProgram)(program, source, name, headers, texts, names);
    if (result == NVRTC_SUCCESS) machine.objects.insert(*program);
    return result;
  });
}

nvrtcResult nvrtcDestroyProgram(nvrtcProgram* program) {
  return stand_in::compiler_call(__func__, [&](stand_in::Machine& machine) {
    stand_in::require(machine.objects.erase(*program) == 1, "the handle is not live");
    return STAND_IN_REAL(nvrtcDestroyProgram)(program);
  });
}

nvrtcResult nvrtcCompileProgram(nvrtcProgram program, int count, const char* const* options) {
  return stand_in::compiler_call(__func__, [&](stand_in::Machine&) {
    return stand_in::compile(program, {options, options + count});
  });
}

#define STAND_IN_FORWARD(function, real, parameters, ...)                                \
  nvrtcResult function parameters {                                                      \
    return stand_in::compiler_call(                                                      \
        __func__, [&](stand_in::Machine&) { return STAND_IN_REAL(real)(__VA_ARGS__); }); \
  }
#define STAND_IN_OUTPUT(Name, Real)                                                              \
  STAND_IN_FORWARD(nvrtcGet##Name##Size, nvrtcGet##Real##Size,                                   \
                   (nvrtcProgram program, size_t * size), program, size)                         \
  STAND_IN_FORWARD(nvrtcGet##Name, nvrtcGet##Real, (nvrtcProgram program, char* bytes), program, \
                   bytes)

STAND_IN_FORWARD(nvrtcGetNumSupportedArchs, nvrtcGetNumSupportedArchs, (int* count), count)
STAND_IN_FORWARD(nvrtcGetSupportedArchs, nvrtcGetSupportedArchs, (int* all), all)
STAND_IN_OUTPUT(ProgramLog, ProgramLog)
STAND_IN_OUTPUT(PTX, PTX)
STAND_IN_OUTPUT(CUBIN, PTX)
