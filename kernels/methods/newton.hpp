#pragma once

#include "kernels/methods/method.hpp"

namespace manyroots::kernels {

struct Newton {
  static constexpr const char* name = "newton";
  static constexpr int order = 2;

  template <class Engine>
  MANYROOTS_INLINE static Step<Engine> step(Engine& e, const Linearization<Engine>& at) {
    return {at.x, e.combine(1, at.x, -1, at.u)};
  }
};

}  // namespace manyroots::kernels
