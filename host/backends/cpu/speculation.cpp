#include "host/backends/cpu/speculation.hpp"

#include <algorithm>
#include <bit>
#include <optional>

#include "host/backends/cpu/lowering.hpp"

namespace manyroots::cpu {
namespace {

/// Rewrites a program on the assumption that its masks are as in all but a few of the sampled runs.
class Speculator {
 public:
  Speculator(const Program& program, const MaskProfile& profile, std::span<const double> table,
             int exceptions)
      : program_(program),
        profile_(profile),
        table_(table),
        exceptions_(exceptions),
        assumed_(program.size()),
        known_(program.size()),
        places_(program.size()) {
    for (auto i = static_cast<std::uint32_t>(program.size()); i-- > 0;) choose_assumptions(i);
    for (std::uint32_t i = 0; i < program.size(); ++i) rewrite(i);
  }

  [[nodiscard]] Program result() const { return without_dead_code(result_); }

  [[nodiscard]] double share_missed() const {
    return 1 - static_cast<double>(std::min(std::popcount(kept_), profile_.runs)) / profile_.runs;
  }

 private:
  [[nodiscard]] MaskProfile::Runs runs_with(std::uint32_t mask, bool value) const {
    return value ? profile_.masks[mask].in_all_lanes : profile_.masks[mask].in_no_lane;
  }

  [[nodiscard]] int exceptions_to(std::uint32_t mask, bool value) const {
    return profile_.runs - std::popcount(runs_with(mask, value));
  }

  /// An assumption moves from a combination of masks to its parts, which then need no combining.
  void choose_assumptions(std::uint32_t position) {
    const auto [op, a, b, c] = program_[position];
    if (op == Code::select) {
      for (const bool value : {false, true}) {
        if (exceptions_to(a, value) <= exceptions_) assumed_[a] = value;
      }
    }
    const std::optional<bool> assumed = assumed_[position];
    if (!assumed || op < Code::mask_and) return;
    const bool second = *assumed;
    const bool first = op == Code::mask_and_not ? !second : second;
    const bool needs_both = (op == Code::mask_or) != *assumed;
    const int first_exceptions = exceptions_to(a, first);
    const int second_exceptions = exceptions_to(b, second);
    if (std::min(first_exceptions, second_exceptions) > exceptions_) return;
    if (needs_both || first_exceptions <= second_exceptions) assumed_[a] = first;
    if (needs_both || first_exceptions > second_exceptions) assumed_[b] = second;
  }

  /// The value of a combination of masks, where what is known of its parts settles it.
  [[nodiscard]] std::optional<bool> settled(const Instruction& logic) const {
    const bool decisive = logic.op == Code::mask_or;
    std::optional<bool> first = known_[logic.a];
    if (first && logic.op == Code::mask_and_not) first = !*first;
    if (first == decisive || known_[logic.b] == decisive) return decisive;
    return first && known_[logic.b] ? std::optional(!decisive) : std::nullopt;
  }

  [[nodiscard]] bool is_one(std::uint32_t value) const {
    const Instruction& source = result_[places_[value]];
    return source.op == Code::table && table_[source.a] == 1;
  }

  /// The operand that the instruction has come to equal in every bit, if any.
  [[nodiscard]] std::optional<std::uint32_t> equal_operand(const Instruction& instruction) const {
    const auto [op, a, b, c] = instruction;
    if (op == Code::select && known_[a]) return *known_[a] ? b : c;
    if (op == Code::multiply && (is_one(a) || is_one(b))) return is_one(a) ? b : a;
    if (op == Code::mask_and_not && known_[a] == false) return b;
    if (op != Code::mask_and && op != Code::mask_or) return std::nullopt;
    const bool neutral = op == Code::mask_and;
    if (known_[a] == neutral || known_[b] == neutral) return known_[a] == neutral ? b : a;
    return std::nullopt;
  }

  std::uint32_t append(const Instruction& instruction) {
    result_.push_back(instruction);
    return static_cast<std::uint32_t>(result_.size() - 1);
  }

  void rewrite(std::uint32_t position) {
    Instruction instruction = program_[position];
    if (instruction.op >= Code::mask_and && instruction.op <= Code::mask_and_not)
      known_[position] = settled(instruction);
    const auto operand = equal_operand(instruction);
    for_each_operand(instruction, [&](std::uint32_t& value) { value = places_[value]; });
    if (instruction.op == Code::store_field && result_[instruction.a].op == Code::field &&
        result_[instruction.a].a == instruction.b)
      return;
    places_[position] = operand ? places_[*operand] : append(instruction);
    const std::optional<bool> assumed = assumed_[position];
    if (known_[position] || !assumed) return;
    known_[position] = assumed;
    kept_ &= runs_with(position, *assumed);
    append({*assumed ? Code::require : Code::forbid, places_[position]});
  }

  const Program& program_;
  const MaskProfile& profile_;
  std::span<const double> table_;
  int exceptions_;
  std::vector<std::optional<bool>> assumed_;
  /// Checked, or implied by what has been checked.
  std::vector<std::optional<bool>> known_;
  std::vector<std::uint32_t> places_;
  Program result_;
  MaskProfile::Runs kept_ = ~MaskProfile::Runs{0};
};

double operations(const Program& program) {
  return static_cast<double>(
      std::ranges::count_if(program, [](const Instruction& next) { return !is_source(next.op); }));
}

}  // namespace

Program speculate(const Program& program, const MaskProfile& profile,
                  std::span<const double> table) {
  constexpr int fewest_runs = 4;
  constexpr double mispredicted_branch = 20;
  if (profile.runs < fewest_runs) return {};
  const double general = operations(program);
  Program best;
  double least = 0.95 * general;
  for (int exceptions = 0; exceptions <= profile.runs / 4; exceptions = 2 * exceptions + 1) {
    const Speculator speculator(program, profile, table, exceptions);
    Program shorter = speculator.result();
    const double cost =
        operations(shorter) + speculator.share_missed() * (general + mispredicted_branch);
    if (cost >= least) continue;
    least = cost;
    best = std::move(shorter);
  }
  return best;
}

}  // namespace manyroots::cpu
