#pragma once

#include <span>

#include "host/model/big_float.hpp"

namespace manyroots::model {

/// What the module `special` supplies. Where a function is undefined, its value is NaN.
class SpecialModule {
 public:
  /// To about the digits of a double, with no guarantee.
  [[nodiscard]] virtual long double value(const SpecialFunction& function,
                                          std::span<const long double> arguments) const = 0;
  /// To the precision of the result.
  virtual void precise_value(const SpecialFunction& function,
                             std::span<const mpfr_srcptr> arguments, mpfr_ptr result) const = 0;
  /// It holds all values, and has about so many bits if the arguments are narrow enough.
  [[nodiscard]] virtual BigInterval range(const SpecialFunction& function,
                                          std::span<const BigInterval> arguments,
                                          long bits) const = 0;

 protected:
  ~SpecialModule() = default;
};

const SpecialModule& special_module();

}  // namespace manyroots::model
