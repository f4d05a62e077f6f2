#include "host/backends/cuda/stage_programs.hpp"

#include "host/backends/later_jobs.hpp"

namespace manyroots::cuda {
namespace {

using cpu::Code;

/// Appends a program, with its temporaries after the first `fields` values of a thread. Returns how
/// many it has.
std::size_t append_program(const cpu::Program& program, std::size_t fields, StageProgram& stage) {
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
      distances[i] = -static_cast<int>((stage.table.size() - instruction.a) * sizeof(double));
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
    stage.steps.push_back(
        {distances[i] | static_cast<unsigned>(stores ? Code::field : instruction.op),
         static_cast<int>(instruction.a),
         static_cast<int>(has_second ? instruction.b : instruction.a),
         static_cast<int>(instruction.c)});
  }
  stage.steps.push_back({});
  return slots.slots;
}

std::shared_ptr<const StageProgram> record(const backends::Job& job, const cpu::BatchForm& form) {
  if (!cpu::can_be_unrolled(job)) return nullptr;
  // Like a GPU, AVX2 has a fused multiply-add and no rough reciprocal.
  cpu::Stages stages = cpu::trace_stages(job, form, cpu::Isa::avx2, cpu::LinearAlgebra::unrolled);
  stages.programs[cpu::accept].clear();
  auto stage = std::make_shared<StageProgram>();
  stage->table = stages.table;
  stage->hoisted_entries = stages.table.size() - stages.first_hoisted_entry;
  stage->fields = stages.fields;
  for (int part = 0; part < cpu::stage_count; ++part) {
    const std::size_t fields = part == cpu::prepare_batch ? stage->hoisted_entries : stage->fields;
    const std::size_t temporaries = append_program(stages.programs[part], fields, *stage);
    stage->values_a_thread = std::max(stage->values_a_thread, fields + temporaries);
    stage->starts[part + 1] = stage->steps.size();
  }
  for (std::size_t i = 0; i < form.start_is_given.size(); ++i)
    stage->input_fields.push_back(form.start_is_given[i] ? cpu::StateFields::x + i : 0);
  for (std::size_t k = 0; k < form.param_varies.size(); ++k)
    stage->input_fields.push_back(form.param_varies[k] ? stages.param_places[k] : 0);
  stage->param_entries = std::move(stages.param_places);
  return stage;
}

}  // namespace

std::shared_ptr<const StageProgram> StagePrograms::find(kernels::LaterStage stage,
                                                        const cpu::BatchForm& form) {
  if (stage == kernels::LaterStage::last_resort) return nullptr;
  cpu::BatchForm own = form;
  if (stage == kernels::LaterStage::polish) own.start_is_given.assign(job_.model->size(), true);
  const std::lock_guard lock(mutex_);
  const auto known = programs_.find({stage, own});
  if (known != programs_.end()) return known->second;
  auto program = record(backends::later_job(job_, stage), own);
  return programs_[{stage, std::move(own)}] = std::move(program);
}

}  // namespace manyroots::cuda
