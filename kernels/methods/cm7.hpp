#pragma once

#include "kernels/methods/cm6.hpp"

namespace manyroots::kernels {

/// cm6 with its correction applied twice: one more F, and the same three factorizations.
struct Cm7 {
  static constexpr const char* name = "cm7";
  /// 9 where cm6 has order 6.
  static constexpr int order = 7;
  static constexpr int error_factor = 128;

  template <class Engine>
  MANYROOTS_INLINE static Step<Engine> step(Engine& e, const Linearization<Engine>& at) {
    const auto m = Cm6::predict(e, at);
    const auto w = Cm6::correct(e, at, m, m.z);
    return {w, Cm6::correct(e, at, m, w)};
  }
};

}  // namespace manyroots::kernels
