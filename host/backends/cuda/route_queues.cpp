#include "host/backends/cuda/route_queues.hpp"

#include <bit>

#include "host/backends/columns.hpp"
#include "host/backends/later_jobs.hpp"

namespace manyroots::cuda {
namespace {

using kernels::cuda::queue_count;
using kernels::cuda::warp_lanes;

/// A step takes a warp about a tenth of a microsecond, so a round of this many stays far short of a
/// display's watchdog.
constexpr std::size_t most_steps_a_round = 1'000'000;
/// The rows that are done wait for the round's slowest warp.
constexpr std::size_t most_steps_a_visit = 50'000;

std::size_t groups_of(std::size_t rows) { return (rows + warp_lanes - 1) / warp_lanes; }

}  // namespace

RouteQueues::RouteQueues(const backends::Job& job, const Card& card, StagePrograms& programs,
                         cudaStream_t stream, std::size_t rows, std::size_t bytes)
    : job_(job),
      programs_(programs),
      stream_(stream),
      capacity_(rows),
      // The kernel's registers leave room for 16 warps on each multiprocessor.
      most_warps_(std::min(std::size_t{16} * card.multiprocessors, groups_of(rows) + 4)),
      most_workspace_bytes_(bytes / 2),
      loaded_stages_(memory_.allocate<kernels::cuda::LoadedStage>(kernels::later_stage_count)) {
  kernels::cuda::Slots& slots = round_.slots;
  slots.rules = backends::route_rules(job);
  slots.param_count = job.model->param_count();
  slots.rows = memory_.allocate<kernels::OpenRow>(rows);
  slots.vectors = memory_.allocate<double>(rows * kernels::place_count * job.model->size());
  // A round reads up to one place a row while it fills as many.
  slots.queue_length = std::bit_ceil(2 * rows);
  slots.queues = memory_.allocate<unsigned>(std::size_t{slots.queue_length} * queue_count);
  round_.stages = loaded_stages_;
}

std::size_t RouteQueues::rows_within(const backends::Job& job, std::size_t bytes) {
  const model::Model& model = *job.model;
  const std::size_t terms = model.unknowns_begin - model.params_begin;
  return std::max<std::size_t>(
      bytes / 2 / (sizeof(double) * (100 + 30 * model.size() + 10 * terms)), 1);
}

void RouteQueues::begin_chunk(const Batch& batch, const ChunkPlaces& places) {
  round_.slots.inputs = places.inputs;
  round_.slots.results = places.results;
  round_.slots.proof_on_bound = places.proof_on_bound;
  round_.slots.counters = places.counters;
  taken_ = {};
  const model::Model& model = *job_.model;
  if (cpu::BatchForm form = cpu::BatchForm::of(model, batch); form != form_) {
    form_ = std::move(form);
    stages_ = std::vector<Stage>(kernels::later_stage_count);
  }
  constants_.resize(model.param_count());
  for (int k = 0; k < model.param_count(); ++k) {
    const double value = form_.param_varies[k] ? 0 : backends::param_value(model, batch, k, 0);
    if (std::bit_cast<std::uint64_t>(value) == std::bit_cast<std::uint64_t>(constants_[k]))
      continue;
    constants_[k] = value;
    for (Stage& stage : stages_) stage.has_table = false;
  }
}

bool RouteQueues::serve(const kernels::cuda::Counters& counters) {
  std::size_t busy = 0;
  for (int queue = 0; queue < queue_count; ++queue) {
    const unsigned waiting = counters.joined[queue] - taken_[queue];
    round_.served[queue] = {taken_[queue], waiting > 0 && prepare(queue / 2) ? waiting : 0};
    busy += round_.served[queue].count > 0 ? 1 : 0;
  }
  if (busy == 0) return false;
  std::size_t groups = 0;
  for (int queue = 0; queue < queue_count; ++queue) {
    unsigned& count = round_.served[queue].count;
    if (count == 0) continue;
    const Stage& stage = stages_[queue / 2];
    const std::size_t steps = stage.program->length(cpu::prepare_rows) +
                              stage.loaded.most_turns * stage.program->turn_length();
    const std::size_t most_groups = workspace_warps_ * most_steps_a_round / (busy * (steps + 1));
    count = std::min<std::size_t>(count, warp_lanes * std::max<std::size_t>(most_groups, 1));
    taken_[queue] += count;
    groups += groups_of(count);
  }
  round_.warps = std::min(groups, workspace_warps_);
  launch_route(stream_, std::size_t{round_.warps} * warp_lanes, round_);
  return true;
}

/// False if the host has to run the stage.
bool RouteQueues::prepare(int index) {
  Stage& stage = stages_[index];
  if (!stage.is_known) {
    stage.program = programs_.find(static_cast<kernels::LaterStage>(index), form_);
    stage.is_known = true;
    try {
      if (stage.program) load(index);
    } catch (const OutOfMemory&) {
      stage.program.reset();
      stage.memory = {};
    }
  }
  if (stage.program && !stage.has_table) fill_table(stage);
  return stage.program != nullptr;
}

void RouteQueues::load(int index) {
  Stage& stage = stages_[index];
  const StageProgram& program = *stage.program;
  reserve_workspace(program.values_a_thread);
  const auto* steps = stage.memory.upload(program.steps, stream_);
  const auto part = [&](cpu::Stage which) {
    const auto* begin = steps + program.starts[which];
    return kernels::cuda::RecordedProgram{begin, begin + program.length(which)};
  };
  const std::size_t saved_rows = program.turn_length() > 0 ? capacity_ : 0;
  const std::size_t turns = most_steps_a_visit / (program.turn_length() + 1);
  stage.loaded = {
      .prepare_batch = part(cpu::prepare_batch),
      .begin = part(cpu::prepare_rows),
      .iterate = part(cpu::iterate),
      .prove = part(cpu::prove),
      .table_end = stage.memory.allocate<double>(program.table.size() + 1) + program.table.size(),
      .hoisted_entries = program.hoisted_entries,
      .input_fields = stage.memory.upload(program.input_fields, stream_),
      .poor_pivots_field = program.poor_pivots_field,
      .fields = program.fields,
      .saved = stage.memory.allocate<double>(saved_rows * program.fields),
      .saved_rows = saved_rows,
      .most_turns = static_cast<int>(std::clamp<std::size_t>(turns, 1, 64))};
  copy_to_device(loaded_stages_ + index, &stage.loaded, 1, stream_);
}

void RouteQueues::fill_table(Stage& stage) {
  std::vector<double> table = stage.program->table;
  for (std::size_t k = 0; k < constants_.size(); ++k) {
    if (!form_.param_varies[k]) table[stage.program->param_entries[k]] = constants_[k];
  }
  copy_to_device(stage.loaded.table_end - table.size(), table.data(), table.size(), stream_);
  launch_route(stream_, 1, kernels::cuda::PrepareTable{stage.loaded, round_.workspace});
  stage.has_table = true;
}

/// The old one serves until there is room for a new one.
void RouteQueues::reserve_workspace(std::size_t values_a_thread) {
  if (values_a_thread <= round_.values_a_thread) return;
  const std::size_t warps = std::clamp<std::size_t>(
      most_workspace_bytes_ / (values_a_thread * kernels::cuda::value_bytes), 1, most_warps_);
  DeviceMemory larger;
  round_.workspace = larger.allocate<double>(warps * warp_lanes * values_a_thread);
  round_.values_a_thread = values_a_thread;
  workspace_warps_ = warps;
  // Freeing waits for the work that is queued.
  workspace_ = std::move(larger);
}

bool RouteQueues::pack_leftovers(const kernels::cuda::Counters& counters) {
  packed_rows_ = 0;
  for (int queue = 0; queue < queue_count; ++queue)
    packed_rows_ += counters.joined[queue] - taken_[queue];
  if (packed_rows_ == 0) return false;
  const std::size_t numbers = std::size_t{kernels::place_count} * job_.model->size();
  const std::size_t inputs = job_.model->size() + job_.model->param_count();
  const std::size_t bytes =
      packed_rows_ * (sizeof(kernels::OpenRow) + (numbers + inputs) * sizeof(double));
  packed_.reserve(bytes);
  auto next = kernels::cuda::PackedRows::at(packed_.on_device(), packed_rows_, job_.model->size());
  for (int queue = 0; queue < queue_count; ++queue) {
    const std::size_t count = counters.joined[queue] - taken_[queue];
    launch_route(stream_, count, kernels::cuda::PackRows{round_.slots, queue, taken_[queue], next});
    taken_[queue] = counters.joined[queue];
    next = {next.rows + count, next.vectors + count * numbers, next.inputs + count * inputs};
  }
  packed_.download(bytes, stream_);
  return true;
}

void RouteQueues::deliver_leftovers(std::size_t first_row, backends::Leftovers& left) const {
  const auto packed =
      kernels::cuda::PackedRows::at(packed_.on_host(), packed_rows_, job_.model->size());
  const std::size_t before = left.open.size();
  left.open.n = job_.model->size();
  left.open.resize(before + packed_rows_);
  for (std::size_t k = 0; k < packed_rows_; ++k) {
    left.open.rows[before + k] = packed.rows[k];
    left.open.rows[before + k].row += first_row;
  }
  std::copy(packed.vectors, packed.inputs, left.open.vectors_of(before));
  const std::size_t inputs = job_.model->size() + job_.model->param_count();
  left.inputs.insert(left.inputs.end(), packed.inputs, packed.inputs + packed_rows_ * inputs);
}

}  // namespace manyroots::cuda
