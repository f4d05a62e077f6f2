#include <algorithm>
#include <utility>

#include "tests/ptx/instruction.hpp"

// setp, set and testp.

namespace ptx {
namespace {

template <class T>
Handler relation_handler(std::string_view relation) {
  if (relation == "eq") return all([](T a, T b) { return a == b; });
  if (relation == "lt") return all([](T a, T b) { return a < b; });
  if (relation == "le") return all([](T a, T b) { return a <= b; });
  if constexpr (std::is_integral_v<T>) {
    if (relation == "ne") return all([](T a, T b) { return a != b; });
  } else {
    // Those that end in u also hold if an operand is NaN.
    if (relation == "ne") return each([](T a, T b) { return a < b || a > b; });
    if (relation == "equ") return each([](T a, T b) { return !(a < b || a > b); });
    if (relation == "neu") return all([](T a, T b) { return a != b; });
    if (relation == "ltu") return all([](T a, T b) { return !(a >= b); });
    if (relation == "leu") return all([](T a, T b) { return !(a > b); });
    if (relation == "num") return each([](T a, T b) { return !std::isunordered(a, b); });
    if (relation == "nan") return all([](T a, T b) { return std::isunordered(a, b); });
  }
  return nullptr;
}

template <class T>
Handler class_handler(std::string_view name) {
  if (name == "finite") return each([](T a) { return std::isfinite(a); });
  if (name == "infinite") return each([](T a) { return std::isinf(a); });
  if (name == "number") return each([](T a) { return !std::isnan(a); });
  if (name == "notanumber") return each([](T a) { return std::isnan(a); });
  if (name == "normal") return each([](T a) { return a == 0 || std::isnormal(a); });
  if (name == "subnormal") return each([](T a) { return std::fpclassify(a) == FP_SUBNORMAL; });
  return nullptr;
}

void compare(Instruction& in, Slot result) {
  static const std::map<std::string_view, std::string_view> mirrored = {
      {"gt", "lt"}, {"ge", "le"}, {"gtu", "ltu"}, {"geu", "leu"}, {"hi", "lt"}, {"hs", "le"}};
  std::string_view relation =
      in.take_any({"eq", "ne", "lt", "le", "gt", "ge", "equ", "neu", "ltu", "leu", "gtu", "geu",
                   "num", "nan", "lo", "ls", "hi", "hs"});
  Slot a = in.slot(1);
  Slot b = in.slot(2);
  if (in.take("ftz")) a = flushed(in, a, in.type), b = flushed(in, b, in.type);
  if (mirrored.contains(relation)) {
    relation = mirrored.at(relation);
    std::swap(a, b);
  }
  relation = relation == "lo" ? "lt" : relation == "ls" ? "le" : relation;
  const auto choose = [&]<class T>(T) { return relation_handler<T>(relation); };
  in.emit(in.type.letter == 'f' ? by_float(in.type, choose) : by_integer(in.type, choose), result,
          {a, b});
}

}  // namespace

bool decode_comparison(Instruction& in) {
  if (in.name != "setp" && in.name != "set" && in.name != "testp") return false;
  if (in.type.letter == 'f') in.kind = in.type.bits == 64 ? Kind::f64 : Kind::f32;
  if (in.name == "testp") {
    const std::string_view name =
        in.take_any({"finite", "infinite", "number", "notanumber", "normal", "subnormal"});
    in.emit(by_float(in.type, [&]<class T>(T) { return class_handler<T>(name); }));
    return true;
  }
  const auto [first, second] = in.results();
  const Handler combine = logic_handler(in.take_any({"and", "or", "xor"}));
  if (in.name == "setp" && combine == nullptr && second == 0) {
    compare(in, first);
    return true;
  }
  const Slot holds = in.context.program.new_slot();
  compare(in, holds);
  const auto combined = [&](Slot truth) {
    return combine != nullptr ? in.compute(combine, {truth, in.slot(3)}) : truth;
  };
  const Slot value = combined(holds);
  if (second != 0) {
    in.emit(copy_handler(), second,
            {combined(in.compute(logic_handler("xor"), {holds, in.constant(1)}))});
  }
  const Word truth = in.name == "setp" ? 1 : in.result_type.letter == 'f' ? to_word(1.0F) : ~0U;
  in.emit(each([](Word a, Word b) { return a * b; }), first, {value, in.constant(truth)});
  return true;
}

}  // namespace ptx
