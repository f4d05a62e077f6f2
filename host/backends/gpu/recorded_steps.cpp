#include "host/backends/gpu/recorded_steps.hpp"

namespace manyroots::backends {

std::size_t append_steps(const cpu::Program& program, std::size_t fields, std::size_t table_size,
                         std::vector<kernels::cuda::RecordedStep>& steps) {
  using cpu::Code;
  const cpu::SlotProgram slots = cpu::assign_slots(program);
  const auto distance_of = [](std::size_t value) {
    return static_cast<int>(value) * kernels::cuda::value_bytes;
  };
  // A field that is stored to another must be copied, since it may be overwritten first.
  std::vector<bool> is_stored(program.size());
  for (const cpu::Instruction& instruction : program) {
    if (instruction.op == Code::store_field) is_stored[instruction.a] = true;
  }
  std::vector<int> distances(program.size());
  for (std::size_t i = 0; i < program.size(); ++i) {
    cpu::Instruction instruction = program[i];
    if (instruction.op == Code::table) {
      distances[i] = -static_cast<int>((table_size - instruction.a) * sizeof(double));
      continue;
    }
    if (instruction.op == Code::field) {
      distances[i] = distance_of(instruction.a);
      if (!is_stored[i]) continue;
      instruction.a = distances[i];
    }
    cpu::for_each_operand(instruction,
                          [&](std::uint32_t& operand) { operand = distances[operand]; });
    const bool stores = instruction.op == Code::store_field;
    distances[i] = distance_of(stores ? instruction.b : fields + slots.instructions[i].result);
    const bool has_second = kernels::simd::operand_count(instruction.op) > 1;
    steps.push_back({distances[i] | static_cast<unsigned>(stores ? Code::field : instruction.op),
                     static_cast<int>(instruction.a),
                     static_cast<int>(has_second ? instruction.b : instruction.a),
                     static_cast<int>(instruction.c)});
  }
  steps.push_back({});
  return slots.slots;
}

}  // namespace manyroots::backends
