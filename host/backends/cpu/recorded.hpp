#pragma once

#include "host/backends/cpu/recorder.hpp"
#include "kernels/numbers/format.hpp"

namespace manyroots::cpu {

struct RecordedMask {
  RecordId id = Recorder::never_true;
};

/// A scalar that records what is done with it in the thread's Recorder.
class Recorded {
 public:
  Recorded() = default;
  explicit Recorded(int value)
      : id_(value == 0 ? Recorder::zero : Recorder::current().constant(value)) {}
  explicit Recorded(double value) : id_(Recorder::current().constant(value)) {}
  explicit Recorded(long double value) : Recorded(static_cast<double>(value)) {}

  static Recorded of(RecordId id) {
    Recorded result;
    result.id_ = id;
    return result;
  }

  [[nodiscard]] RecordId id() const { return id_; }

 private:
  RecordId id_ = Recorder::zero;
};

Recorded operator-(const Recorded& a);
Recorded operator+(const Recorded& a, const Recorded& b);
Recorded operator-(const Recorded& a, const Recorded& b);
Recorded operator*(const Recorded& a, const Recorded& b);
Recorded operator/(const Recorded& a, const Recorded& b);

RecordedMask operator<(const Recorded& a, const Recorded& b);
RecordedMask operator<=(const Recorded& a, const Recorded& b);
RecordedMask operator>(const Recorded& a, const Recorded& b);
RecordedMask operator==(const Recorded& a, const Recorded& b);
RecordedMask operator&&(RecordedMask a, RecordedMask b);
RecordedMask operator||(RecordedMask a, RecordedMask b);
RecordedMask operator!(RecordedMask a);

inline bool may_hold(RecordedMask mask) { return mask.id != Recorder::never_true; }
Recorded select(RecordedMask mask, const Recorded& when_true, const Recorded& when_false);
Recorded magnitude(const Recorded& a);
Recorded larger(const Recorded& a, const Recorded& b);
Recorded smaller(const Recorded& a, const Recorded& b);
Recorded pivot_reciprocal(const Recorded& pivot);
Recorded pivot_of_reciprocal(const Recorded& reciprocal);
Recorded distance(const Recorded& a, const Recorded& b);
Recorded product_error(const Recorded& a, const Recorded& b, const Recorded& product);
Recorded power_of_two(const Recorded& power);
inline void work_out_now(const Recorded& value) {
  Recorder::current().evaluated_first.push_back(value.id());
}

#define MANYROOTS_DECLARE(name) Recorded name(const Recorded& a);
MANYROOTS_LIBRARY_FUNCTIONS(MANYROOTS_DECLARE)
#undef MANYROOTS_DECLARE
Recorded pow(const Recorded& a, const Recorded& b);
Recorded atan2(const Recorded& a, const Recorded& b);
Recorded hypot(const Recorded& a, const Recorded& b);
/// NaN where the quotient has more digits than the type.
Recorded fmod(const Recorded& a, const Recorded& b);

}  // namespace manyroots::cpu

template <>
struct manyroots::kernels::Format<manyroots::cpu::Recorded> {
  using Recorded = cpu::Recorded;

  static Recorded unit() { return pick(Format<double>::unit(), Format<float>::unit()); }
  static Recorded tiny() { return pick(Format<double>::tiny(), Format<float>::tiny()); }
  static Recorded largest() { return pick(Format<double>::largest(), Format<float>::largest()); }
  static Recorded infinity() { return Recorded(Format<double>::infinity()); }

 private:
  static Recorded pick(double in_double, double in_float) {
    return Recorded(cpu::Recorder::current().is_double() ? in_double : in_float);
  }
};
