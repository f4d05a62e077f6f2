// The tests of enclosures, on what the cpu back end makes of the rules: folded, fused, with its own
// exponential and SLEEF's functions, interpreted and assembled.

#include <algorithm>

#include "host/backends/cpu/machine_code.hpp"
#include "host/backends/cpu/recorded.hpp"
#include "tests/proof/enclose.hpp"
#include "tests/proof/enclosure_test.hpp"

namespace manyroots::test {
namespace {

constexpr std::uint32_t operand_fields = OperandFields<double>().size();
constexpr std::uint32_t claim_fields = ClaimFields<double>().size();

struct Recording {
  cpu::Program program;
  std::vector<double> table;
};

/// The program reads a tile's first fields, and writes those that follow.
Recording record(cpu::Target target, Form form, const Formula& formula) {
  cpu::Recorder recorder(target.isa, target.precision);
  OperandFields<cpu::Recorded> operands;
  for (std::uint32_t k = 0; k < operand_fields; ++k) {
    // A division by the param is then a product with its reciprocal, as in a solve.
    const bool is_param = k + 1 == operand_fields;
    operands[k] =
        cpu::Recorded::of(recorder.field(k, is_param ? cpu::Rate::per_row : cpu::Rate::per_step));
  }
  std::uint32_t fields = operand_fields;
  for (const cpu::Recorded& result : enclose(form, formula, operands))
    recorder.store(cpu::Code::store_field, result.id(), fields++);
  const std::vector<cpu::RecordId> effects = recorder.take_effects();
  return {cpu::Scheduler(recorder, fields).extract(effects, cpu::Rate::per_batch),
          recorder.table()};
}

/// Room for one vector of any instruction set.
template <class Real>
struct alignas(64) VectorRoom {
  Real lanes[64 / sizeof(Real)];
};

template <class Real>
Claims run_in_lanes(cpu::Target target, bool is_compiled, const Recording& recording,
                    const OperandRows& rows) {
  const auto& lane_kernels = cpu::lane_kernels(target.isa, target.precision);
  const std::size_t lanes = lane_kernels.lanes;
  const cpu::SlotProgram slots = cpu::assign_slots(recording.program);
  const auto code = is_compiled ? cpu::assemble(recording.program, {}, target) : cpu::MachineCode{};
  if (is_compiled && code.entry == nullptr) return {};

  const std::vector<Real> table(recording.table.begin(), recording.table.end());
  std::vector<VectorRoom<Real>> temporaries(slots.slots + code.temporary_vectors);
  std::vector<VectorRoom<Real>> room(operand_fields + claim_fields);
  void* tile = room.data();
  const kernels::simd::Frame frame{{&tile, 1}, table.data(), nullptr, temporaries.data(), nullptr};
  const auto cell = [&](std::size_t field, std::size_t row) -> Real& {
    return static_cast<Real*>(tile)[field * lanes + row % lanes];
  };

  Claims claims;
  for (std::size_t first = 0; first < rows.size(); first += lanes) {
    const std::size_t end = std::min(first + lanes, rows.size());
    for (std::size_t row = first; row < end; ++row) {
      const auto operands = std::bit_cast<OperandFields<double>>(rows[row]);
      for (std::size_t k = 0; k < operand_fields; ++k) cell(k, row) = operands[k];
    }
    if (is_compiled) {
      code.entry(&frame);
    } else {
      const auto* begin = slots.instructions.data();
      lane_kernels.interpret(begin, begin + slots.instructions.size(), nullptr, frame);
    }
    for (std::size_t row = first; row < end; ++row) {
      ClaimFields<double> claim;
      for (std::size_t k = 0; k < claim_fields; ++k) claim[k] = cell(operand_fields + k, row);
      claims.push_back(std::bit_cast<Claim<double>>(claim));
    }
  }
  return claims;
}

Encloser lanes_of(cpu::Isa isa, bool is_compiled) {
  const std::string name =
      std::string(cpu::isa_key(isa)) + (is_compiled ? "_compiled" : "_interpreted");
  if (std::ranges::count(cpu::usable_isas(), isa) == 0) return {name, nullptr};
  return {name, [=](Arithmetic arithmetic, const Formula& formula, const OperandRows& rows) {
            const cpu::Target target{
                isa, arithmetic.is_float ? Precision::float32 : Precision::float64, 1};
            const Recording recording = record(target, arithmetic.form, formula);
            return arithmetic.is_float ? run_in_lanes<float>(target, is_compiled, recording, rows)
                                       : run_in_lanes<double>(target, is_compiled, recording, rows);
          }};
}

INSTANTIATE_TEST_SUITE_P(
    Lanes, Enclosures,
    in_every_arithmetic({lanes_of(cpu::Isa::baseline, false), lanes_of(cpu::Isa::avx2, false),
                         lanes_of(cpu::Isa::avx2, true), lanes_of(cpu::Isa::avx512, false),
                         lanes_of(cpu::Isa::avx512, true)}),
    Enclosures::name);

}  // namespace
}  // namespace manyroots::test
