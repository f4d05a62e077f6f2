#pragma once

#include "host/backends/cpu/tracer.hpp"
#include "kernels/numbers/format.hpp"

namespace manyroots::cpu {

struct TracedMask {
  TraceId id = Tracer::never_true;
};

/// A scalar that records what is done with it in the thread's Tracer.
class Traced {
 public:
  Traced() = default;
  explicit Traced(int value) : id_(value == 0 ? Tracer::zero : Tracer::current().constant(value)) {}
  explicit Traced(double value) : id_(Tracer::current().constant(value)) {}
  explicit Traced(long double value) : Traced(static_cast<double>(value)) {}

  static Traced of(TraceId id) {
    Traced result;
    result.id_ = id;
    return result;
  }

  [[nodiscard]] TraceId id() const { return id_; }

 private:
  TraceId id_ = Tracer::zero;
};

Traced operator-(const Traced& a);
Traced operator+(const Traced& a, const Traced& b);
Traced operator-(const Traced& a, const Traced& b);
Traced operator*(const Traced& a, const Traced& b);
Traced operator/(const Traced& a, const Traced& b);

TracedMask operator<(const Traced& a, const Traced& b);
TracedMask operator<=(const Traced& a, const Traced& b);
TracedMask operator>(const Traced& a, const Traced& b);
TracedMask operator==(const Traced& a, const Traced& b);
TracedMask operator&&(TracedMask a, TracedMask b);
TracedMask operator||(TracedMask a, TracedMask b);
TracedMask operator!(TracedMask a);

inline bool may_hold(TracedMask mask) { return mask.id != Tracer::never_true; }
Traced select(TracedMask mask, const Traced& when_true, const Traced& when_false);
Traced magnitude(const Traced& a);
Traced larger(const Traced& a, const Traced& b);
Traced smaller(const Traced& a, const Traced& b);
Traced pivot_reciprocal(const Traced& pivot);
Traced pivot_of_reciprocal(const Traced& reciprocal);
Traced distance(const Traced& a, const Traced& b);
Traced product_error(const Traced& a, const Traced& b, const Traced& product);
Traced power_of_two(const Traced& power);
inline void work_out_now(const Traced& value) { Tracer::current().landmarks.push_back(value.id()); }

#define MANYROOTS_DECLARE(name) Traced name(const Traced& a);
MANYROOTS_LIBRARY_FUNCTIONS(MANYROOTS_DECLARE)
#undef MANYROOTS_DECLARE
Traced pow(const Traced& a, const Traced& b);
Traced atan2(const Traced& a, const Traced& b);
Traced hypot(const Traced& a, const Traced& b);
/// NaN where the quotient has more digits than the type.
Traced fmod(const Traced& a, const Traced& b);

}  // namespace manyroots::cpu

template <>
struct manyroots::kernels::Format<manyroots::cpu::Traced> {
  using Traced = cpu::Traced;

  static Traced unit() { return pick(Format<double>::unit(), Format<float>::unit()); }
  static Traced tiny() { return pick(Format<double>::tiny(), Format<float>::tiny()); }
  static Traced largest() { return pick(Format<double>::largest(), Format<float>::largest()); }
  static Traced infinity() { return Traced(Format<double>::infinity()); }

 private:
  static Traced pick(double in_double, double in_float) {
    return Traced(cpu::Tracer::current().is_double() ? in_double : in_float);
  }
};
