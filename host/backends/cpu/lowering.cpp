#include "host/backends/cpu/lowering.hpp"

#include <optional>
#include <utility>

namespace manyroots::cpu {
namespace {

std::optional<Code> masked_comparison(Code op) {
  switch (op) {
    case Code::less: return Code::less_where;
    case Code::less_equal: return Code::less_equal_where;
    case Code::equal: return Code::equal_where;
    default: return std::nullopt;
  }
}

/// A few instructions in a row keep their short-lived values in few registers. The last check ends
/// a run too, so that every tile passes it before any is stored to.
std::vector<std::size_t> ends_of_runs(const Program& program) {
  constexpr int run = 8;
  std::size_t last_check = program.size();
  for (std::size_t i = 0; i < program.size(); ++i) {
    if (program[i].op == Code::require || program[i].op == Code::forbid) last_check = i;
  }
  std::vector<std::size_t> ends;
  int count = 0;
  for (std::size_t i = 0; i < program.size(); ++i) {
    count += is_source(program[i].op) ? 0 : 1;
    if (count < run && i != last_check && i + 1 < program.size()) continue;
    ends.push_back(i + 1);
    count = 0;
  }
  return ends;
}

}  // namespace

Program without_dead_code(const Program& program) {
  std::vector<bool> live(program.size());
  for (std::size_t i = program.size(); i-- > 0;) {
    if (kernels::simd::is_effect(program[i].op)) live[i] = true;
    if (live[i]) for_each_operand(program[i], [&](std::uint32_t operand) { live[operand] = true; });
  }
  Program result;
  std::vector<std::uint32_t> places(program.size());
  for (std::size_t i = 0; i < program.size(); ++i) {
    if (!live[i]) continue;
    places[i] = static_cast<std::uint32_t>(result.size());
    for_each_operand(result.emplace_back(program[i]),
                     [&](std::uint32_t& operand) { operand = places[operand]; });
  }
  return result;
}

Program fuse_masks(Program program) {
  std::vector<std::uint32_t> uses(program.size());
  for (const Instruction& instruction : program)
    for_each_operand(instruction, [&](std::uint32_t operand) { ++uses[operand]; });
  for (Instruction& instruction : program) {
    const auto [op, a, b, c] = instruction;
    if (op == Code::mask_and) {
      for (const auto& [test, mask] : {std::pair(a, b), std::pair(b, a)}) {
        const auto masked = masked_comparison(program[test].op);
        if (masked && uses[test] == 1)
          instruction = {*masked, program[test].a, program[test].b, mask};
      }
    } else if (op == Code::store_field && program[a].op == Code::select && uses[a] == 1) {
      const Instruction& old = program[program[a].c];
      if (old.op == Code::field && old.a == b)
        instruction = {Code::store_field_where, program[a].a, program[a].b, b};
    }
  }
  return without_dead_code(program);
}

Program interleave(const Program& program, std::uint32_t tiles) {
  Program result;
  std::vector<std::uint32_t> places(program.size() * tiles);
  for (std::size_t begin = 0; const std::size_t end : ends_of_runs(program)) {
    for (std::uint32_t t = 0; t < tiles; ++t) {
      for (std::size_t i = begin; i < end; ++i) {
        Instruction copy = program[i];
        const bool is_shared = copy.op == Code::table && t > 0;
        places[i * tiles + t] =
            is_shared ? places[i * tiles] : static_cast<std::uint32_t>(result.size());
        if (is_shared) continue;
        for_each_operand(copy,
                         [&](std::uint32_t& operand) { operand = places[operand * tiles + t]; });
        if (copy.op == Code::field) copy.a = copy.a * tiles + t;
        if (copy.op == Code::store_field) copy.b = copy.b * tiles + t;
        if (copy.op == Code::store_field_where) copy.c = copy.c * tiles + t;
        result.push_back(copy);
      }
    }
    begin = end;
  }
  return result;
}

}  // namespace manyroots::cpu
