#include "host/util/module.hpp"

#include "host/model/special_module.hpp"
#include "host/special/enclose.hpp"
#include "host/special/integration.hpp"
#include "host/special/values.hpp"

namespace manyroots::special {
namespace {

/// Arb keeps constants and Gauss's nodes for each thread.
void free_caches_with_thread() {
  struct Caches {
    ~Caches() { flint_cleanup(); }
  };
  static thread_local const Caches caches;
}

class ByBoostAndArb final : public model::SpecialModule {
 public:
  [[nodiscard]] long double value(const SpecialFunction& function,
                                  std::span<const long double> arguments) const override {
    free_caches_with_thread();
    return estimate(function, arguments);
  }

  void precise_value(const SpecialFunction& function, std::span<const mpfr_srcptr> arguments,
                     mpfr_ptr result) const override {
    free_caches_with_thread();
    const long bits = mpfr_get_prec(result);
    const Box point(arguments.begin(), arguments.end());
    ComplexBall value = ComplexBall::unknown();
    if (function.kind == Special::integral) {
      value = integral_at(*function.integrand, point, bits);
    } else {
      std::vector<BigInterval> ranges;
      for (const ComplexBall& argument : point) ranges.push_back(argument.range());
      // Outside the real domain Arb's values would be complex.
      const BigInterval rough = enclose_range(function, ranges, 8);
      if (rough.defined)
        value = rough.lower == rough.upper ? ComplexBall(rough) : enclose(function, point, bits);
    }
    // A trace carries 20 digits more than it prints. A value that cancels is judged by its radius.
    const long wanted = bits - 60;
    const bool is_accurate = value.accuracy() >= wanted || value.radius().exponent() < -wanted;
    (is_accurate ? value : ComplexBall::unknown()).round_into(result);
  }

  [[nodiscard]] BigInterval range(const SpecialFunction& function,
                                  std::span<const BigInterval> arguments,
                                  long bits) const override {
    free_caches_with_thread();
    return function.kind == Special::integral ? integral_range(*function.integrand, arguments, bits)
                                              : enclose_range(function, arguments, bits);
  }
};

}  // namespace
}  // namespace manyroots::special

MANYROOTS_MODULE(manyroots::model::SpecialModule, manyroots::special::ByBoostAndArb)
