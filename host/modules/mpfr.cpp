#include <Eigen/Core>
#include <boost/multiprecision/eigen.hpp>
#include <boost/multiprecision/mpfr.hpp>
#include <mutex>

#include "host/analysis/tracing.hpp"
#include "host/model/special_module.hpp"
#include "host/util/module.hpp"

namespace manyroots::analysis {

using BigFloat = boost::multiprecision::number<boost::multiprecision::mpfr_float_backend<0>,
                                               boost::multiprecision::et_off>;

}  // namespace manyroots::analysis

template <>
struct manyroots::model::ExactConstants<manyroots::analysis::BigFloat> {
  using BigFloat = analysis::BigFloat;

  static BigFloat literal(const Literal& literal) {
    BigFloat value;
    mpfr_set_str(value.backend().data(), literal.text.c_str(), 10, MPFR_RNDN);
    return value;
  }

  static BigFloat pi() {
    BigFloat value;
    mpfr_const_pi(value.backend().data(), MPFR_RNDN);
    return value;
  }
};

template <>
manyroots::analysis::BigFloat manyroots::model::evaluate_special(
    const SpecialFunction& function, const std::vector<analysis::BigFloat>& arguments) {
  std::vector<mpfr_srcptr> numbers;
  for (const analysis::BigFloat& argument : arguments) numbers.push_back(argument.backend().data());
  analysis::BigFloat value;
  special_module().precise_value(function, numbers, value.backend().data());
  return value;
}

namespace manyroots::analysis {
namespace {

struct BigArithmetic {
  using Scalar = BigFloat;

  /// Carried beyond those asked for, so that all that are printed are right.
  static constexpr int guard_digits = 20;

  int digits;
  BigFloat epsilon = pow(BigFloat(10), -digits - guard_digits);
  BigFloat largest = pow(BigFloat(10), 2 * (digits + guard_digits) + 100'000);
  BigFloat target = pow(BigFloat(10), -digits);

  [[nodiscard]] std::string text(const BigFloat& value) const { return value.str(digits); }
  static std::string brief(const BigFloat& value) { return value.str(17); }

  static double log10(const BigFloat& value) {
    long exponent = 0;
    const double fraction = mpfr_get_d_2exp(&exponent, value.backend().data(), MPFR_RNDN);
    return std::isnormal(fraction)
               ? std::log10(fraction) + static_cast<double>(exponent) * std::log10(2.0)
               : std::log10(fraction);
  }
};

class Mpfr final : public DigitsModule {
 public:
  [[nodiscard]] Trace trace(const TraceJob& job, int digits) const override {
    // Boost keeps one precision for the whole process.
    static std::mutex mutex;
    const std::lock_guard lock(mutex);
    BigFloat::default_precision(digits + BigArithmetic::guard_digits);
    return Tracing(job, BigArithmetic{digits}).run();
  }
};

}  // namespace
}  // namespace manyroots::analysis

MANYROOTS_MODULE(manyroots::analysis::DigitsModule, manyroots::analysis::Mpfr)
