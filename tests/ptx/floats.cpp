#include <algorithm>
#include <cfenv>
#include <limits>

#include "tests/ptx/instruction.hpp"

// Floating-point arithmetic and conversions.

namespace ptx {
namespace {

/// From -1 to 1. It depends on the value alone, so that a row's bits do not depend on its place.
double noise(double value) {
  Word hash = std::bit_cast<Word>(value);
  for (int round = 0; round < 2; ++round) hash = (hash ^ hash >> 32) * 0x9E3779B97F4A7C15;
  return static_cast<double>(static_cast<std::int64_t>(hash)) * 0x1p-63;
}

/// A float within `error` of the exact value, or else the nearest. An exact result stays exact.
float perturbed(double exact, double error) {
  const auto nearest = static_cast<float>(exact);
  if (nearest == exact || !std::isfinite(nearest)) return nearest;
  const auto moved = static_cast<float>(exact + error * noise(exact));
  return std::abs(moved - exact) <= error ? moved : nearest;
}

float within_ulps(double exact, double ulps) {
  if (!std::isnormal(exact)) return static_cast<float>(exact);
  return perturbed(exact, std::ldexp(ulps, std::max(std::ilogb(exact), -126) - 23));
}

float within_share(double exact, double share) { return perturbed(exact, share * std::abs(exact)); }

/// The coarse approximations in double read and write only the upper word.
double upper_word(double a) {
  return std::isnan(a) ? std::bit_cast<double>(Word{0x7FFFFFFF} << 32)
                       : std::bit_cast<double>(std::bit_cast<Word>(a) >> 32 << 32);
}

double within_upper_word(double exact) {
  const double below = upper_word(exact);
  const bool goes_up = std::isnormal(exact) && below != exact && noise(exact) > 0;
  return goes_up ? std::bit_cast<double>(std::bit_cast<Word>(below) + (Word{1} << 32)) : below;
}

/// With the errors that the PTX manual allows.
Handler approximation(std::string_view name, Type type, bool flushes) {
  if (type.bits == 64) {
    if (name == "rcp" && flushes)
      return each([](double a) { return within_upper_word(1 / upper_word(a)); });
    if (name != "rsqrt") return nullptr;
    return flushes ? each([](double a) { return within_upper_word(1 / std::sqrt(upper_word(a))); })
                   : each([](double a) { return 1 / std::sqrt(a); });
  }
  if (name == "rcp") return each([](float a) { return within_ulps(1.0 / a, 1); });
  if (name == "ex2") return each([](float a) { return within_ulps(std::exp2(double{a}), 2); });
  if (name == "sqrt")
    return each([](float a) { return within_share(std::sqrt(double{a}), 0x1p-23); });
  if (name == "rsqrt")
    return each([](float a) { return within_share(1 / std::sqrt(double{a}), std::exp2(-22.9)); });
  if (name == "tanh")
    return each([](float a) { return within_share(std::tanh(double{a}), 0x1p-11); });
  if (name == "sin")
    return each([](float a) { return perturbed(std::sin(double{a}), std::exp2(-20.5)); });
  if (name == "cos")
    return each([](float a) { return perturbed(std::cos(double{a}), std::exp2(-20.5)); });
  if (name == "lg2") {
    return each([](float a) {
      const double exact = std::log2(double{a});
      return perturbed(exact, 0x1p-22 * std::max(1.0, std::abs(exact)));
    });
  }
  if (name != "div") return nullptr;
  // It multiplies by a reciprocal, which is zero for a huge divisor.
  return each([](float a, float b) {
    return std::abs(b) > 0x1p126F ? a * std::copysign(0.0F, b) : within_ulps(double{a} / b, 2);
  });
}

/// A NaN gives way to a number, and -0 is less than +0.
template <class T>
T extreme(T a, T b, bool wants_least) {
  if (std::isnan(a) || std::isnan(b)) return std::isnan(a) ? b : a;
  return (a == b ? std::signbit(a) : a < b) == wants_least ? a : b;
}

template <class T>
Handler exact_handler(std::string_view name) {
  if (name == "add") return all([](T a, T b) { return a + b; });
  if (name == "sub") return all([](T a, T b) { return a - b; });
  if (name == "mul") return all([](T a, T b) { return a * b; });
  if (name == "div") return all([](T a, T b) { return a / b; });
  if (name == "fma" || name == "mad") return all([](T a, T b, T c) { return std::fma(a, b, c); });
  if (name == "rcp") return all([](T a) { return 1 / a; });
  if (name == "sqrt") return all([](T a) { return std::sqrt(a); });
  if (name == "neg") return all([](T a) { return -a; });
  if (name == "abs") return all([](T a) { return std::abs(a); });
  if (name == "min") return each([](T a, T b) { return extreme(a, b, true); });
  if (name == "max") return each([](T a, T b) { return extreme(a, b, false); });
  if (name == "copysign") return each([](T sign, T size) { return std::copysign(size, sign); });
  if (name == "rni") return each([](T a) { return std::nearbyint(a); });
  if (name == "rzi") return each([](T a) { return std::trunc(a); });
  if (name == "rmi") return each([](T a) { return std::floor(a); });
  if (name == "rpi") return each([](T a) { return std::ceil(a); });
  if (name == "sat") return each([](T a) { return a > 0 ? std::min(a, T{1}) : T{0}; });
  if (name != "ftz") return nullptr;
  return each([](T a) { return std::fpclassify(a) == FP_SUBNORMAL ? std::copysign(T{0}, a) : a; });
}

Handler exact_handler(std::string_view name, Type type) {
  return by_float(type, [&]<class T>(T) { return exact_handler<T>(name); });
}

template <class Integer, class T>
Integer saturated(T whole) {
  using Limits = std::numeric_limits<Integer>;
  if (std::isnan(whole))
    return sizeof(T) == 8 || sizeof(Integer) == 8 ? Integer(Word{1} << (8 * sizeof(Integer) - 1))
                                                  : 0;
  if (whole <= static_cast<T>(Limits::min())) return Limits::min();
  return whole >= static_cast<T>(Limits::max()) ? Limits::max() : static_cast<Integer>(whole);
}

/// Of a whole number to an integer, or of a 64-bit integer or a float to a float.
Handler conversion(Type to, Type from) {
  if (to.letter != 'f') {
    return to.bits < 16 ? nullptr : by_float(from, [&]<class T>(T) {
      return by_integer(to, []<class I>(I) { return each([](T a) { return saturated<I>(a); }); });
    });
  }
  if (to == from) return copy_handler();
  return by_float(to, [&]<class T>(T) {
    if (from.letter == 's') return each([](std::int64_t a) { return static_cast<T>(a); });
    if (from.letter != 'f') return each([](Word a) { return static_cast<T>(a); });
    using Other = std::conditional_t<sizeof(T) == 8, float, double>;
    return all([](Other a) { return static_cast<T>(a); });
  });
}

/// ptxas fuses a product that only sums read, if none of them names its rounding. NVIDIA's powf
/// relies on the others staying rounded. Of two products in one sum, this takes the first.
bool fuse(Instruction& in, const std::array<Slot, 4>& operands) {
  for (const std::size_t side : {0, 1}) {
    const auto found = std::ranges::find(in.context.products, operands[side], &Product::result);
    if (found == in.context.products.end()) continue;
    const Product product = *found;
    const bool subtracts = in.name == "sub";
    const auto signed_as = [&](Slot slot, bool negated) {
      return negated ? in.compute(exact_handler("neg", in.type), {slot}) : slot;
    };
    in.emit(exact_handler("fma", in.type), in.slot(0),
            {signed_as(product.left, product.negated != (subtracts && side == 1)), product.right,
             signed_as(operands[1 - side], subtracts && side == 0)});
    return true;
  }
  return false;
}

void remember_product(Instruction& in, const std::array<Slot, 4>& operands) {
  std::vector<Product>& products = in.context.products;
  const Slot result = in.slot(0);
  if (result == operands[0] || result == operands[1] ||
      in.context.needed_rounded.contains(in.operand(0).name))
    return;
  if (in.name == "mul") products.push_back({result, operands[0], operands[1], false});
  const auto found = std::ranges::find(products, operands[0], &Product::result);
  if (in.name == "neg" && found != products.end())
    products.push_back({result, found->left, found->right, !found->negated});
}

void set_rounding(Instruction& in, int mode) {
  in.emit([](Warp&, const Step& step, Mask) { std::fesetround(step.immediate); }, 0, {}).immediate =
      mode;
}

Handler choose_handler(Instruction& in, std::array<Slot, 4>& operands, bool flushes) {
  if (in.take("approx")) return approximation(in.name, in.type, flushes);
  if (in.name == "div" && in.take("full"))
    return each([](float a, float b) { return within_ulps(double{a} / b, 2); });
  if (in.name != "cvt") return exact_handler(in.name, in.type);
  const std::string_view to_whole = in.take_any({"rni", "rzi", "rmi", "rpi"});
  if (in.type.letter != 'f') operands[0] = in.compute(extension_handler(in.type), operands);
  if (!to_whole.empty()) operands[0] = in.compute(exact_handler(to_whole, in.type), operands);
  return conversion(in.result_type, in.type);
}

}  // namespace

std::set<std::string_view> find_needed_rounded(const std::vector<Statement>& statements) {
  std::set<std::string_view> names;
  for (auto statement = statements.rbegin(); statement != statements.rend(); ++statement) {
    const std::string_view stem = statement->word.substr(0, 5);
    const std::vector<Operand>& operands = statement->operands;
    if (stem == "add.f" || stem == "sub.f" ||
        (stem == "neg.f" && !names.contains(operands[0].name)))
      continue;
    for (std::size_t k = 1; k < operands.size(); ++k) {
      names.insert(operands[k].name);
      for (const Operand& item : operands[k].items) names.insert(item.name);
    }
  }
  return names;
}

Slot flushed(Instruction& in, Slot slot, Type type) {
  return in.compute(exact_handler("ftz", type), {slot});
}

bool decode_float(Instruction& in) {
  const Type f64{'f', 64};
  if (in.type.letter != 'f' && in.result_type.letter != 'f') return false;
  in.kind = in.type == f64 || in.result_type == f64 ? Kind::f64 : Kind::f32;
  const std::string_view rounding = in.take_any({"rn", "rz", "rm", "rp"});
  const bool flushes = in.take("ftz");
  const bool saturates = in.take("sat") && in.result_type.letter == 'f';
  const auto is_flushed = [&](Type type) {
    return flushes && type.letter == 'f' && (type.bits == 32 || in.name != "cvt");
  };
  std::array<Slot, 4> operands{};
  in.require(in.operand_count() <= 4);
  for (std::size_t k = 1; k < in.operand_count(); ++k)
    operands[k - 1] = is_flushed(in.type) ? flushed(in, in.slot(k), in.type) : in.slot(k);
  const bool is_plain = rounding.empty() && !flushes && !saturates;
  if (is_plain && (in.name == "add" || in.name == "sub") && fuse(in, operands)) return true;

  const Handler handler = choose_handler(in, operands, flushes);
  const Slot result = in.slot(0);
  const bool is_directed = !rounding.empty() && rounding != "rn";
  if (is_directed)
    set_rounding(in, rounding == "rz" ? FE_TOWARDZERO : rounding == "rm" ? FE_DOWNWARD : FE_UPWARD);
  in.emit(handler, result, operands);
  if (is_directed) set_rounding(in, FE_TONEAREST);
  if (is_flushed(in.result_type)) in.emit(exact_handler("ftz", in.result_type), result, {result});
  if (saturates) in.emit(exact_handler("sat", in.result_type), result, {result});
  if (is_plain) remember_product(in, operands);
  return true;
}

}  // namespace ptx
