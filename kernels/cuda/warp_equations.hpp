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
  /// Whole words take fewer loads than the members would.
  template <class Number>
  MANYROOTS_INLINE static TapeTerm<Number> read(const TapeTerm<Number>* place) {
    __builtin_assume(__isGlobal(place));
    TapeTerm<Number> term;
    uint4 words[sizeof term / sizeof(uint4)];
    MANYROOTS_UNROLL
    for (unsigned k = 0; k < sizeof term / sizeof(uint4); ++k)
      words[k] = reinterpret_cast<const uint4*>(place)[k];
    memcpy(&term, words, sizeof term);
    return term;
  }

  /// `slots` is where they begin in shared memory.
  template <class Number>
  MANYROOTS_INLINE static auto first_operand(const TapeTerm<Number>& term, unsigned slots) {
    return unpacked(*shared_at<Number>(slots + (term.operands & 0xFFFF)));
  }
  template <class Number>
  MANYROOTS_INLINE static auto second_operand(const TapeTerm<Number>& term, unsigned slots) {
    return unpacked(*shared_at<Number>(slots + (term.operands >> 16)));
  }

  template <bool HasSecondFactor, class Number>
  MANYROOTS_INLINE static auto product(const TapeTerm<Number>& term, unsigned slots) {
    const auto scaled = unpacked(term.coefficient) * first_operand(term, slots);
    if constexpr (HasSecondFactor) {
      return scaled * second_operand(term, slots);
    } else {
      return scaled;
    }
  }

  template <bool HasSecondFactor, class Number>
  MANYROOTS_INLINE static Number sum(const TapeTerm<Number>& first, const TapeTerm<Number>* terms,
                                     int length, unsigned slots) {
    auto total = settled(product<HasSecondFactor>(first, slots));
    const auto add = [&](int k) {
      const auto term = product<HasSecondFactor>(read(terms + k * OwnTeam::lanes), slots);
      total = settled(total + settled(term));
    };
    // Most sums are short, and the loads of a long one overlap in pairs.
    if (length > 1) {
      add(1);
#pragma unroll 1
      for (; length > 3; length -= 2, terms += 2 * OwnTeam::lanes) {
        add(2);
        add(3);
      }
      if (length > 2) add(2);
    }
    return packed(total);
  }

  template <Op op, class Number>
  MANYROOTS_INLINE static Number call(const TapeTerm<Number>& first, const TapeTerm<Number>* terms,
                                      unsigned slots) {
    const TapeTerm<Number> last = operand_count(op) > 2 ? read(terms + OwnTeam::lanes) : first;
    return packed(apply<op>(first_operand(first, slots), second_operand(first, slots),
                            first_operand(last, slots)));
  }

  /// Runs the steps in the first `count` terms. No step writes a slot that it reads.
  template <class Number>
  MANYROOTS_OUTLINE static void run(const TapeTerm<Number>* terms, int count, unsigned slots) {
    terms += OwnTeam::lane();
    TapeTerm<Number> next = read(terms);
    __syncwarp();
    while (count > 0) {
      const TapeTerm<Number> first = next;
      const int length = static_cast<int>(first.control >> 24);
      const auto op = static_cast<Op>(first.control >> 16);
      const TapeTerm<Number>* const step = terms;
      terms += length * OwnTeam::lanes;
      count -= length * OwnTeam::lanes;
      next = read(terms);
      Number result = first.coefficient;
      if (op == Op::multiply) {
        result = sum<true>(first, step, length, slots);
      } else if (op == Op::add) {
        result = sum<false>(first, step, length, slots);
      } else {
        static_cast<void>(((op == Ops && (result = call<Ops>(first, step, slots), true)) || ...));
      }
      const unsigned place = first.control & 0xFFFF;
      if (place != no_slot) *shared_at<Number>(slots + place) = result;
      __syncwarp();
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
    f.entry = Outputs<Real>(tape, values()).residual();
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
    const Outputs<Real> own(tape, values());
    MANYROOTS_UNROLL
    for (int j = 0; j < OwnTeam::n; ++j) row[j] = own.slope(j);
    has_residual_ = false;
  }

  /// Each lane passes its own equation to the sink, as row 0.
  template <class Sink>
  MANYROOTS_INLINE void enclose_residual(const Vector& x, Sink& sink) {
    enclose(Ball<Real>::exactly(x.entry), arguments_.balls.jacobian_begin);
    sink.residual(0, Outputs<PackedBall<Real>>(arguments_.balls, balls()).residual());
  }

  template <class Box, class Sink>
  MANYROOTS_INLINE void enclose_jacobian(const Box& box, Sink& sink) {
    enclose(box[0], arguments_.balls.outputs_begin);
    const Outputs<PackedBall<Real>> own(arguments_.balls, balls());
    MANYROOTS_UNROLL
    for (int j = 0; j < OwnTeam::n; ++j) sink.entry(0, j, own.slope(j));
    sink.residual(0, own.residual());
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

  /// A lane's equation, once the steps have run.
  template <class Number>
  class Outputs {
   public:
    MANYROOTS_INLINE Outputs(const WarpTape<Number>& tape, unsigned slots)
        : terms_(tape.terms + tape.outputs_begin + OwnTeam::lane()), slots_(slots) {
      // If it saw how this is made, the compiler would keep an address for each column.
      asm("" : "+l"(terms_));
    }

    [[nodiscard]] MANYROOTS_INLINE auto residual() const {
      return Runner::first_operand(Runner::read(terms_), slots_);
    }
    [[nodiscard]] MANYROOTS_INLINE auto slope(int column) const {
      const TapeTerm<Number> term = Runner::read(terms_ + (column + 1) * OwnTeam::lanes);
      return Runner::template product<true>(term, slots_);
    }

   private:
    const TapeTerm<Number>* terms_;
    unsigned slots_;
  };

  const WarpArguments<Real>& arguments_;
  unsigned row_ = 0;
  /// Whether the slots hold F's values at the unknowns that are there.
  bool has_residual_ = false;
};

}  // namespace manyroots::kernels::cuda
