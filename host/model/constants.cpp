#include "host/model/constants.hpp"

#include <cmath>

#include "host/model/big_float.hpp"

namespace manyroots::model {
namespace {

kernels::Constant round_to_doubles(const BigInterval& range, const BigFloat& middle) {
  kernels::Constant constant{.high = static_cast<double>(middle)};
  const BigFloat high(constant.high);
  constant.is_exact = range.lower == high && range.upper == high;
  if (constant.is_exact) return constant;
  constant.low = std::isfinite(constant.high) ? static_cast<double>(middle - high) : 0;
  const BigFloat sum = high + BigFloat(constant.low);
  const BigFloat miss = kernels::larger(range.upper - sum, sum - range.lower);
  if (!(miss < fabs(high) * BigFloat::power_of_two(-104))) constant.radius = 2 * miss.rounded_up();
  return constant;
}

}  // namespace

void enclose_constants(Model& model) {
  std::vector<BigInterval> ranges;
  ranges.reserve(model.params_begin);
  for (NodeId id = 0; id < model.params_begin; ++id) {
    const BigInterval range = ranges.emplace_back(enclose_node(model, id, ranges));
    long double& value = model.constants[id];
    const BigFloat middle = range.lower == range.upper ? range.lower
                            : range.holds({})          ? BigFloat()
                                              : (range.lower + range.upper) * BigFloat(0.5);
    if (!range.defined || !range.continuous || !(range.lower <= middle)) {
      model.enclosed_constants.push_back({static_cast<double>(value), 0, HUGE_VAL, false});
      continue;
    }
    const double nearest =
        model.enclosed_constants.emplace_back(round_to_doubles(range, middle)).high;
    value = static_cast<long double>(middle);
    // Rounding twice may miss the nearest double; a nudge of one unit then sets that right.
    if (static_cast<double>(value) != nearest)
      value = std::nextafter(value, static_cast<long double>(nearest));
  }
}

}  // namespace manyroots::model
