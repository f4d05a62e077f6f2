#pragma once

#include "kernels/cuda/team.hpp"
#include "kernels/functions/all.hpp"

// F, J and their enclosures for a team of lanes. The system is data: a tape of steps, in each of
// which all lanes do the same operation on different slots of shared memory. So no lane diverges or
// repeats another's work, and the code does not grow with the system.

namespace manyroots::kernels::cuda {

template <class Real>
MANYROOTS_INLINE Real unpacked(Real value) {
  return value;
}
template <class Real>
MANYROOTS_INLINE Real packed(Real value) {
  return value;
}
template <class Real>
MANYROOTS_INLINE Real settled(Real value) {
  return value;
}

// Arithmetic may lose the sign of a NaN, so the flag is set and read as a bit.
template <class Real>
MANYROOTS_INLINE Ball<Real> unpacked(PackedBall<Real> ball) {
  const int bits = leading_bits(ball.radius);
  return {ball.mid, with_leading_bits(ball.radius, bits & all_but_sign), 0, bits >= 0};
}
template <class Real>
MANYROOTS_INLINE PackedBall<Real> packed(Ball<Real> ball) {
  const Real radius = ball.radius();
  const int bits = leading_bits(radius);
  return {ball.mid,
          with_leading_bits(radius, ball.continuous ? bits & all_but_sign : bits | ~all_but_sign)};
}
template <class Real>
MANYROOTS_INLINE Ball<Real> settled(Ball<Real> ball) {
  return ball.settled();
}

/// Runs tapes whose other operations than sums of products are among `Ops`. A `Number` is a Real or
/// a PackedBall.
template <class OwnTeam, Op... Ops>
struct TapeRunner {
  template <bool HasSecondFactor, class Number>
  MANYROOTS_INLINE static auto product(const TapeTerm<Number>& term, const Number* slots) {
    const auto scaled = unpacked(term.coefficient) * unpacked(slots[term.operands & 0xFFFF]);
    if constexpr (HasSecondFactor) {
      return scaled * unpacked(slots[term.operands >> 16]);
    } else {
      return scaled;
    }
  }

  template <bool HasSecondFactor, class Number>
  MANYROOTS_INLINE static Number sum(const TapeTerm<Number>& first, const TapeTerm<Number>* terms,
                                     const TapeTerm<Number>* end, const Number* slots) {
    auto total = settled(product<HasSecondFactor>(first, slots));
#pragma unroll 1
    for (terms += OwnTeam::lanes; terms != end; terms += OwnTeam::lanes)
      total = settled(total + settled(product<HasSecondFactor>(read(terms), slots)));
    return packed(total);
  }

  template <class Number>
  MANYROOTS_INLINE static TapeTerm<Number> read(const TapeTerm<Number>* term) {
    __builtin_assume(__isGlobal(term));
    return *term;
  }

  template <Op op, class Number>
  MANYROOTS_INLINE static Number call(const TapeTerm<Number>& first, const TapeTerm<Number>* terms,
                                      const Number* slots) {
    const unsigned third = operand_count(op) > 2 ? read(terms + OwnTeam::lanes).operands : 0;
    return packed(apply<op>(unpacked(slots[first.operands & 0xFFFF]),
                            unpacked(slots[first.operands >> 16]),
                            unpacked(slots[third & 0xFFFF])));
  }

  /// Runs the steps in the first `count` terms. No step writes a slot that it reads.
  template <class Number>
  MANYROOTS_OUTLINE static void run(const TapeTerm<Number>* terms, unsigned count,
                                    unsigned offset) {
    Number* const slots = shared_at<Number>(offset);
    terms += OwnTeam::lane();
    const TapeTerm<Number>* const end = terms + count;
    TapeTerm<Number> next = read(terms);
    __syncwarp();
    while (terms != end) {
      const TapeTerm<Number> first = next;
      const TapeTerm<Number>* const step_end = terms + (first.control >> 24) * OwnTeam::lanes;
      next = read(step_end);
      const auto op = static_cast<Op>(first.control >> 16);
      Number result = first.coefficient;
      if (op == Op::multiply) {
        result = sum<true>(first, terms, step_end, slots);
      } else if (op == Op::add) {
        result = sum<false>(first, terms, step_end, slots);
      } else {
        static_cast<void>(((op == Ops && (result = call<Ops>(first, terms, slots), true)) || ...));
      }
      const unsigned slot = first.control & 0xFFFF;
      if (slot != no_slot) slots[slot] = result;
      __syncwarp();
      terms = step_end;
    }
  }
};

/// The equations of a LaneEngine whose vectors are spread over a team.
template <class Real, class OwnTeam, Op... Ops>
class WarpEquations {
  using Runner = TapeRunner<OwnTeam, Ops...>;
  using Vector = TeamVector<Real, OwnTeam>;
  static constexpr unsigned first_unknown = slot_of_one + 1;
  static constexpr unsigned first_param = first_unknown + OwnTeam::n;

 public:
  MANYROOTS_INLINE explicit WarpEquations(const WarpArguments<Real>& arguments)
      : arguments_(arguments) {}

  MANYROOTS_INLINE void load(unsigned row) {
    row_ = row;
    store_params<Real>(values(), [&](const InputColumn<Real>& param) { return param[row]; });
    Runner::run(arguments_.values.terms, arguments_.values.residual_begin, values());
    has_residual_ = false;
  }

  MANYROOTS_INLINE void residual(const Vector& x, Vector& f) {
    const WarpTape<Real>& tape = arguments_.values;
    store_unknown(values(), x.entry);
    Runner::run(tape.terms + tape.residual_begin, tape.jacobian_begin - tape.residual_begin,
                values());
    f.entry = own_residual(tape, values());
    has_residual_ = true;
  }

  /// It takes up the values of F if they are of the same point, which changes no bit.
  template <class Row>
  MANYROOTS_INLINE void jacobian(const Vector& x, Row& row) {
    const WarpTape<Real>& tape = arguments_.values;
    const bool goes_on = has_residual_ && is_at(x);
    const unsigned begin = goes_on ? tape.jacobian_begin : tape.residual_begin;
    store_unknown(values(), x.entry);
    Runner::run(tape.terms + begin, tape.outputs_begin - begin, values());
    MANYROOTS_UNROLL
    for (int j = 0; j < OwnTeam::n; ++j) row[j] = own_entry(tape, values(), j);
    has_residual_ = false;
  }

  /// Each lane passes its own equation to the sink, as row 0.
  template <class Sink>
  MANYROOTS_INLINE void enclose_residual(const Vector& x, Sink& sink) {
    enclose(Ball<Real>::exactly(x.entry), arguments_.balls.jacobian_begin);
    sink.residual(0, own_residual(arguments_.balls, balls()));
  }

  template <class Box, class Sink>
  MANYROOTS_INLINE void enclose_jacobian(const Box& box, Sink& sink) {
    enclose(box[0], arguments_.balls.outputs_begin);
    MANYROOTS_UNROLL
    for (int j = 0; j < OwnTeam::n; ++j) sink.entry(0, j, own_entry(arguments_.balls, balls(), j));
    sink.residual(0, own_residual(arguments_.balls, balls()));
  }

 private:
  [[nodiscard]] MANYROOTS_INLINE unsigned values() const {
    return OwnTeam::number() * arguments_.memory.bytes + arguments_.memory.values;
  }
  [[nodiscard]] MANYROOTS_INLINE unsigned balls() const {
    return OwnTeam::number() * arguments_.memory.bytes + arguments_.memory.balls;
  }

  [[nodiscard]] MANYROOTS_INLINE bool is_at(const Vector& x) const {
    const Real last = shared_at<Real>(values())[first_unknown + OwnTeam::unknown()];
    // The sign of a zero can matter.
    const bool is_same = last == x.entry && leading_bits(last) == leading_bits(x.entry);
    return __all_sync(whole_warp, is_same || !OwnTeam::has_unknown()) != 0;
  }

  template <class Value, class Read>
  MANYROOTS_INLINE void store_params(unsigned offset, const Read& read) const {
    auto* const slots = shared_at<decltype(packed(Value(1)))>(offset);
    __syncwarp();
    if (OwnTeam::lane() == 0) slots[slot_of_one] = packed(Value(1));
#pragma unroll 1
    for (unsigned k = OwnTeam::lane(); k < arguments_.params; k += OwnTeam::lanes)
      slots[first_param + k] = packed(read(arguments_.solve.chunk.params[k]));
  }

  template <class Number>
  MANYROOTS_INLINE static void store_unknown(unsigned offset, const Number& value) {
    __syncwarp();
    if (OwnTeam::has_unknown()) shared_at<Number>(offset)[first_unknown + OwnTeam::lane()] = value;
  }

  MANYROOTS_INLINE void enclose(const Ball<Real>& unknown, unsigned end) {
    store_params<Ball<Real>>(balls(),
                             [&](const InputColumn<Real>& param) { return param.ball(row_); });
    store_unknown(balls(), packed(unknown));
    Runner::run(arguments_.balls.terms, end, balls());
    has_residual_ = false;
  }

  template <class Number>
  MANYROOTS_INLINE static auto own_residual(const WarpTape<Number>& tape, unsigned offset) {
    const unsigned slot = tape.terms[tape.outputs_begin + OwnTeam::lane()].operands;
    return unpacked(shared_at<Number>(offset)[slot & 0xFFFF]);
  }

  template <class Number>
  MANYROOTS_INLINE static auto own_entry(const WarpTape<Number>& tape, unsigned offset, int j) {
    const TapeTerm<Number>* const column = tape.terms + tape.outputs_begin + OwnTeam::lane();
    return Runner::template product<true>(Runner::read(column + (j + 1) * OwnTeam::lanes),
                                          shared_at<Number>(offset));
  }

  const WarpArguments<Real>& arguments_;
  unsigned row_ = 0;
  /// Whether the slots hold F's values at the unknowns that are there.
  bool has_residual_ = false;
};

}  // namespace manyroots::kernels::cuda
