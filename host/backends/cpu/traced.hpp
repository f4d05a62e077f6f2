#pragma once

#include "host/backends/cpu/tracer.hpp"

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

#define MANYROOTS_DECLARE(name) Traced name(const Traced& a);
MANYROOTS_LIBRARY_FUNCTIONS(MANYROOTS_DECLARE)
#undef MANYROOTS_DECLARE
Traced pow(const Traced& a, const Traced& b);
Traced atan2(const Traced& a, const Traced& b);

}  // namespace manyroots::cpu
