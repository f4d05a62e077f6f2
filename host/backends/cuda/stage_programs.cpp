#include "host/backends/cuda/stage_programs.hpp"

#include "host/backends/gpu/recorded_steps.hpp"
#include "host/backends/later_jobs.hpp"

namespace manyroots::cuda {
namespace {

std::shared_ptr<const StageProgram> record(const backends::Job& job, const cpu::BatchForm& form) {
  if (!cpu::can_be_unrolled(job)) return nullptr;
  // Like a GPU, AVX2 has a fused multiply-add and no rough reciprocal.
  cpu::Stages stages = cpu::record_stages(job, form, cpu::Isa::avx2, cpu::LinearAlgebra::unrolled);
  stages.programs[cpu::accept].clear();
  auto stage = std::make_shared<StageProgram>();
  stage->table = stages.table;
  stage->hoisted_entries = stages.table.size() - stages.first_hoisted_entry;
  stage->fields = stages.fields;
  stage->poor_pivots_field = stages.poor_pivots_field;
  for (int part = 0; part < cpu::stage_count; ++part) {
    const std::size_t fields = part == cpu::prepare_batch ? stage->hoisted_entries : stage->fields;
    const std::size_t temporaries =
        backends::append_steps(stages.programs[part], fields, stage->table.size(), stage->steps);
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
