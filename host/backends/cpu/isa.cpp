#include "host/backends/cpu/isa.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cstdlib>
#include <manyroots/error.hpp>
#include <string>

#include "host/util/text.hpp"

namespace manyroots::cpu {

std::vector<Isa> usable_isas() {
  std::vector<Isa> isas = {Isa::baseline};
#if defined(__x86_64__)
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return isas;
  isas.push_back(Isa::avx2);
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
    isas.push_back(Isa::avx512);
#endif
  return isas;
}

Isa preferred_isa() {
  const std::vector<Isa> isas = usable_isas();
  const char* wanted = std::getenv("MANYROOTS_ISA");
  if (wanted == nullptr || *wanted == '\0') return isas.back();
  std::vector<std::string_view> keys;
  for (const Isa isa : isas) {
    if (isa_key(isa) == wanted) return isa;
    keys.push_back(isa_key(isa));
  }
  throw InputError(fmt::format("MANYROOTS_ISA is '{}', but this machine has: {}",
                               util::printable(wanted), fmt::join(keys, ", ")));
}

std::string_view isa_key(Isa isa) {
  return isa == Isa::avx512 ? "avx512" : isa == Isa::avx2 ? "avx2" : "baseline";
}

std::string_view isa_name(Isa isa) {
  return isa == Isa::avx512 ? "AVX-512" : isa == Isa::avx2 ? "AVX2" : "baseline";
}

const kernels::simd::LaneKernels& lane_kernels([[maybe_unused]] Isa isa, Precision precision) {
  const kernels::simd::IsaKernels* all = &kernels::simd::baseline_kernels;
#if defined(__x86_64__)
  if (isa == Isa::avx2) all = &kernels::simd::avx2_kernels;
  if (isa == Isa::avx512) all = &kernels::simd::avx512_kernels;
#endif
  return precision == Precision::float64 ? all->float64 : all->float32;
}

}  // namespace manyroots::cpu
