#include "host/backends/cpu/schedule.hpp"

#include <algorithm>
#include <utility>

namespace manyroots::cpu {
namespace {

constexpr std::uint32_t unplaced = ~std::uint32_t{0};

}  // namespace

bool Scheduler::is_hoisted(RecordId id, Rate rate) const {
  const Code op = recorder_[id].op;
  // A mask has no form in memory that every instruction set shares, so it is worked out again.
  return recorder_.rate(id) < rate && !is_source(op) && !kernels::simd::gives_mask(op);
}

Instruction Scheduler::hoist(RecordId id) {
  const bool per_row = recorder_.rate(id) == Rate::per_row;
  auto& places = per_row ? hoisted_fields_ : hoisted_entries_;
  std::uint32_t& next_free = per_row ? fields_ : table_size_;
  const auto [place, is_new] = places.try_emplace(id, next_free);
  if (is_new) ++next_free;
  return {per_row ? Code::field : Code::table, place->second};
}

std::vector<std::uint32_t> Scheduler::count_uses(std::span<const RecordId> effects,
                                                 Rate rate) const {
  std::vector<std::uint32_t> uses(recorder_.size());
  for (const RecordId id : effects) uses[id] = 1;
  for (RecordId id = recorder_.size(); id-- > 0;) {
    if (uses[id] == 0 || is_hoisted(id, rate)) continue;
    for_each_operand(recorder_[id], [&](RecordId operand) { ++uses[operand]; });
  }
  return uses;
}

/// Only products that change every step are fused. Results then have the same bits whether a
/// param is fixed for the batch or given for each row.
Instruction Scheduler::fuse(RecordId id, const std::vector<std::uint32_t>& uses) const {
  const Instruction& sum = recorder_[id];
  if (sum.op != Code::add && sum.op != Code::subtract) return sum;
  const auto fusable = [&](RecordId operand) {
    return recorder_[operand].op == Code::multiply && uses[operand] == 1 &&
           recorder_.rate(operand) == Rate::per_step;
  };
  if (fusable(sum.b)) {
    return {sum.op == Code::add ? Code::multiply_add : Code::negated_multiply_add,
            recorder_[sum.b].a, recorder_[sum.b].b, sum.a};
  }
  if (fusable(sum.a)) {
    return {sum.op == Code::add ? Code::multiply_add : Code::multiply_subtract, recorder_[sum.a].a,
            recorder_[sum.a].b, sum.b};
  }
  return sum;
}

/// Each value is computed when it is first needed, depth first, which keeps few alive at once.
/// Fields are stored last, since loads of them may be put off until any time.
Program Scheduler::extract(std::span<const RecordId> effects, Rate rate,
                           std::span<const RecordId> twin) {
  std::vector<RecordId> both(effects.begin(), effects.end());
  both.insert(both.end(), twin.begin(), twin.end());
  const std::vector<std::uint32_t> uses = count_uses(both, rate);
  Program program;
  std::vector<std::uint32_t> places(recorder_.size(), unplaced);
  std::vector<RecordId> pending;
  const auto place = [&](RecordId root) {
    pending.push_back(root);
    while (!pending.empty()) {
      const RecordId id = pending.back();
      if (places[id] != unplaced) {
        pending.pop_back();
        continue;
      }
      Instruction instruction = is_hoisted(id, rate) ? hoist(id) : fuse(id, uses);
      RecordId oldest_missing = unplaced;
      for_each_operand(instruction, [&](RecordId& operand) {
        if (places[operand] == unplaced) oldest_missing = std::min(oldest_missing, operand);
        operand = places[operand];
      });
      if (oldest_missing != unplaced) {
        pending.push_back(oldest_missing);
        continue;
      }
      places[id] = static_cast<std::uint32_t>(program.size());
      program.push_back(instruction);
    }
  };
  const std::vector<std::uint32_t> own_uses = twin.empty() ? uses : count_uses(effects, rate);
  for (const RecordId id : recorder_.evaluated_first) {
    // A product may yet be fused with its sum.
    if (own_uses[id] > 0 && recorder_.rate(id) == rate && recorder_[id].op != Code::multiply)
      place(id);
  }
  for (const RecordId id : effects)
    place(recorder_[id].op == Code::store_field ? recorder_[id].a : id);
  for (const RecordId id : effects) place(id);
  return program;
}

SlotProgram assign_slots(const Program& program) {
  std::vector<std::uint32_t> last_use(program.size());
  for (std::uint32_t i = 0; i < program.size(); ++i) {
    for_each_operand(program[i], [&](std::uint32_t operand) { last_use[operand] = i; });
  }
  SlotProgram result;
  result.instructions.reserve(program.size());
  std::vector<std::uint32_t> free_slots;
  for (std::uint32_t i = 0; i < program.size(); ++i) {
    Instruction instruction = program[i];
    for_each_operand(instruction, [&](std::uint32_t& operand) {
      const std::uint32_t slot = result.instructions[operand].result;
      if (last_use[operand] == i) {
        free_slots.push_back(slot);
        last_use[operand] = unplaced;
      }
      operand = slot;
    });
    if (free_slots.empty()) free_slots.push_back(result.slots++);
    result.instructions.push_back({instruction, free_slots.back()});
    if (!kernels::simd::is_effect(instruction.op)) free_slots.pop_back();
  }
  return result;
}

}  // namespace manyroots::cpu
