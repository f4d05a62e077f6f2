#include "host/backends/cpu/recorder.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

namespace manyroots::cpu {
namespace {

// Shared code builds scalars from bare numbers, so the recorder cannot be passed along.
thread_local Recorder* current_recorder = nullptr;

constexpr double infinity = std::numeric_limits<double>::infinity();

}  // namespace

Recorder::Recorder(Isa isa, Precision precision) : isa_(isa), precision_(precision) {
  current_recorder = this;
  table_entry(0, Rate::never);
  // Real comparisons, since a negation that nothing absorbs needs the mask that is always true.
  intern({Code::less, zero, zero}, Rate::never);
  intern({Code::less_equal, zero, zero}, Rate::never);
}

Recorder::~Recorder() { current_recorder = nullptr; }

Recorder& Recorder::current() { return *current_recorder; }

RecordId Recorder::intern(const Instruction& node, Rate rate) {
  RecordId newest = zero;
  for_each_operand(node, [&](RecordId operand) { newest = std::max(newest, operand); });
  const auto [id, is_new] = newest == zero ? nodes_.intern(node) : nodes_.intern(node, newest);
  if (is_new) rates_.push_back(rate);
  return id;
}

RecordId Recorder::table_entry(double value, Rate rate) {
  table_.push_back(value);
  return intern({Code::table, static_cast<std::uint32_t>(table_.size() - 1)}, rate);
}

RecordId Recorder::constant(double value) {
  if (!is_double()) value = static_cast<float>(value);
  const auto [place, is_new] = constants_.try_emplace(std::bit_cast<std::uint64_t>(value));
  if (is_new) place->second = table_entry(value, Rate::never);
  return place->second;
}

RecordId Recorder::batch_input() { return table_entry(0, Rate::per_batch); }

std::optional<double> Recorder::known(RecordId id) const {
  if (rates_[id] != Rate::never || nodes_[id].op != Code::table) return std::nullopt;
  return table_[nodes_[id].a];
}

void Recorder::store(Code op, RecordId value, std::uint32_t index) {
  effects_.push_back(intern({op, value, index, ++serial_}, Rate::per_step));
}

void Recorder::call_routine(const Routine& routine) {
  routines_.push_back(routine);
  store(Code::routine, zero, static_cast<std::uint32_t>(routines_.size() - 1));
}

RecordId Recorder::make(Code op, RecordId a, RecordId b, RecordId c) {
  const bool commutes = op == Code::add || op == Code::multiply || op == Code::equal ||
                        op == Code::mask_and || op == Code::mask_or;
  if (commutes && std::pair(rate(b), b) < std::pair(rate(a), a)) std::swap(a, b);
  const bool is_logic = op >= Code::mask_and && op <= Code::select;
  const bool compares = op >= Code::less && op <= Code::equal;
  const auto simpler = is_logic   ? simplify_logic(op, a, b, c)
                       : compares ? simplify_comparison(op, a, b)
                                  : simplify_arithmetic(op, a, b);
  if (simpler) return *simpler;
  const Instruction node{op, a, b, c};
  Rate changes = Rate::per_batch;
  for_each_operand(node, [&](RecordId operand) { changes = std::max(changes, rate(operand)); });
  return intern(node, changes);
}

std::optional<RecordId> Recorder::fold(Code op, RecordId a, RecordId b) {
  const auto x = known(a);
  const auto y = known(b);
  if (!x || !y) return std::nullopt;
  switch (op) {
    case Code::add: return constant(*x + *y);
    case Code::subtract: return constant(*x - *y);
    case Code::multiply: return constant(*x * *y);
    case Code::divide: return constant(*x / *y);
    case Code::larger: return *x > *y ? a : b;
    case Code::smaller: return *x < *y ? a : b;
    case Code::clear_bits: return constant(std::abs(*y));
    case Code::flip_bits: return constant(-*y);
    default: return std::nullopt;
  }
}

std::optional<RecordId> Recorder::simplify_arithmetic(Code op, RecordId a, RecordId b) {
  const bool touches_sign = op == Code::clear_bits || op == Code::flip_bits;
  if ((op == Code::multiply && a == zero) || (touches_sign && b == zero)) return zero;
  if (op == Code::add && a == zero) return b;
  if (op == Code::subtract && b == zero) return a;
  if (const auto folded = fold(op, a, b)) return folded;
  const Instruction first = nodes_[a];
  const Instruction second = nodes_[b];
  const bool first_negated = first.op == Code::flip_bits;
  const bool second_negated = second.op == Code::flip_bits;
  switch (op) {
    case Code::add:
      if (second_negated) return make(Code::subtract, a, second.b);
      if (first_negated) return make(Code::subtract, b, first.b);
      break;
    case Code::subtract:
      if (a == zero) return negate(b);
      if (second_negated) return make(Code::add, a, second.b);
      break;
    case Code::multiply:
      if (known(a) == 1.0) return b;
      if (known(a) == -1.0) return negate(b);
      // Signs move outward, where a sum or a magnitude absorbs them.
      if (first_negated) return negate(make(op, first.b, b));
      if (second_negated) return negate(make(op, a, second.b));
      break;
    case Code::flip_bits:
      if (second_negated) return second.b;
      break;
    case Code::clear_bits:
      if (second_negated || second.op == Code::clear_bits) return make(op, a, second.b);
      break;
    case Code::larger:
    case Code::smaller: return simplify_extreme(op, a, b);
    default: break;
  }
  return std::nullopt;
}

std::optional<RecordId> Recorder::simplify_extreme(Code op, RecordId a, RecordId b) {
  const double neutral = op == Code::larger ? -infinity : infinity;
  if (a == b || known(a) == neutral) return b;
  // The inner one only replaces a NaN, which the outer one passes over anyway.
  if (nodes_[a].op == op && known(nodes_[a].b) == neutral) return make(op, nodes_[a].a, b);
  return std::nullopt;
}

std::optional<RecordId> Recorder::simplify_comparison(Code op, RecordId a, RecordId b) {
  const auto x = known(a);
  const auto y = known(b);
  if (x && y) {
    const bool holds = op == Code::less ? *x < *y : op == Code::equal ? *x == *y : *x <= *y;
    return holds ? always_true : never_true;
  }
  // No magnitude is below zero, so a known zero is never a candidate for a pivot.
  const bool below_zero = y == 0.0 && nodes_[a].op == Code::clear_bits;
  if (op == Code::less && (below_zero || x == infinity || y == -infinity)) return never_true;
  return std::nullopt;
}

std::optional<RecordId> Recorder::simplify_logic(Code op, RecordId a, RecordId b, RecordId c) {
  const bool constant_first = a == always_true || a == never_true;
  switch (op) {
    case Code::select:
      if (constant_first || b == c) return a == always_true ? b : c;
      break;
    case Code::mask_and:
      if (constant_first || a == b) return a == always_true ? b : a;
      if (nodes_[b].op == Code::mask_and_not && nodes_[b].b == always_true)
        return make(Code::mask_and_not, nodes_[b].a, a);
      if (nodes_[a].op == Code::mask_and_not && nodes_[a].b == always_true)
        return make(Code::mask_and_not, nodes_[a].a, b);
      break;
    case Code::mask_or:
      if (constant_first || a == b) return a == never_true ? b : a;
      break;
    default:
      if (constant_first) return a == never_true ? b : never_true;
  }
  return std::nullopt;
}

}  // namespace manyroots::cpu
