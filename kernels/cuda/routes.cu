#include "kernels/cuda/routes.hpp"

#include "kernels/cuda/run_each.hpp"
#include "kernels/route/route.hpp"

namespace manyroots::kernels::cuda {
namespace {

using simd::StateFields;

__device__ Route route_of(const Slots& slots, OpenRow& open, unsigned slot) {
  return {{slots.rules, open, slots.vectors + Index{slot} * place_count * slots.rules.n}};
}

__device__ unsigned& place_in_queue(const Slots& slots, int queue, unsigned position) {
  return slots.queues[Index{slots.queue_length} * queue + (position & (slots.queue_length - 1))];
}

__device__ void join(const Slots& slots, int queue, unsigned slot) {
  place_in_queue(slots, queue, atomicAdd(&slots.counters->joined[queue], 1U)) = slot;
}

__device__ void count_iterations(Counters& counters, int iterations) {
  atomicAdd(&counters.iterations[threadIdx.x % warp_lanes], static_cast<Index>(iterations));
}

/// Sends a row to its next stage, or writes its answer.
__device__ void dispatch(const Slots& slots, const Route& route, unsigned slot) {
  const OpenRow& open = route.open;
  if (!open.is_finished) {
    slots.rows[slot] = open;
    return join(slots, 2 * static_cast<int>(open.stage), slot);
  }
  slots.results.write(open, route.vectors, slots.rules.n, slots.proof_on_bound);
  count_iterations(*slots.counters, open.iterations);
  atomicAdd(&slots.counters->by_status[static_cast<int>(open.status)], 1U);
  if (open.proof == Proof::no_root) atomicAdd(&slots.counters->no_root, 1U);
}

__device__ void run(const ComputeTerms& k, Index row) {
  for (unsigned index = 0; index < k.step_count; ++index) {
    const Node step = k.steps[index];
    const auto term = [&](unsigned earlier) { return k.terms[earlier * k.rows + row]; };
    k.terms[index * k.rows + row] =
        step.op == Op::param     ? k.params[step.a][row]
        : step.op == Op::literal ? k.constants[step.a]
                                 : call_function(step.op, term(step.a), term(step.b), term(step.c));
  }
}

template <class Real>
__device__ void run(const PublishRows<Real>& k, Index row) {
  const Chunk<Real>& chunk = k.chunk;
  const RowResults& results = k.results;
  if (chunk.status[row] != 0) {
    k.failed[atomicAdd(&k.counters->failed, 1U)] = static_cast<unsigned>(row);
    return;
  }
  for (Index i = 0; i < k.n; ++i) {
    results.x[row * k.n + i] = chunk.x[i * chunk.rows + row];
    if (results.error != nullptr) results.error[row * k.n + i] = chunk.error[i * chunk.rows + row];
  }
  results.status[row] = Status::converged;
  if (results.iterations != nullptr) results.iterations[row] = chunk.iterations[row];
  if (results.residual != nullptr) results.residual[row] = chunk.residual[row];
  if (results.proof != nullptr) results.proof[row] = Proof::unique;
  count_iterations(*k.counters, chunk.iterations[row]);
}

template <class Real>
__device__ void run(const OpenSlots<Real>& k, Index slot) {
  const int n = k.slots.rules.n;
  OpenRow open;
  open.row = k.failed != nullptr ? k.failed[k.opened + slot] : k.opened + slot;
  for (int p = 0; p < k.slots.param_count; ++p)
    open.has_bad_param = open.has_bad_param || isnan(k.slots.inputs[n + p][open.row]);
  const Route route = route_of(k.slots, open, static_cast<unsigned>(slot));
  if (k.failed == nullptr) {
    open.stage = LaterStage::first_pass;
    route.fill(Place::x, 0);
  } else {
    open.iterations = k.chunk.iterations[open.row];
    open.status = static_cast<Status>(k.chunk.status[open.row]);
    for (Index i = 0; i < n; ++i) route.at(Place::x)[i] = k.chunk.x[i * k.chunk.rows + open.row];
    route.begin();
  }
  dispatch(k.slots, route, static_cast<unsigned>(slot));
}

/// One thread's row in a round.
struct Visit {
  const Slots& slots;
  const LoadedStage& stage;
  double* values;
  unsigned slot;

  [[nodiscard]] __device__ double& field(unsigned index) const {
    return values[Index{index} * warp_lanes];
  }
  [[nodiscard]] __device__ double& saved(unsigned index) const {
    return stage.saved[index * stage.saved_rows + slot];
  }

  __device__ void admit() const {
    const int n = slots.rules.n;
    OpenRow& open = slots.rows[slot];
    const StageRequest request = route_of(slots, open, slot).request();
    for (int k = 0; k < n + slots.param_count; ++k) {
      if (stage.input_fields[k] == 0) continue;
      field(stage.input_fields[k]) =
          k < n && request.start != nullptr ? request.start[k] : slots.inputs[k][open.row];
    }
    for (int i = 0; i < n; ++i) field(StateFields::x + n + i) = request.point[i];
    field(stage.poor_pivots_field) = 0;
    field(StateFields::iterations) = request.iterations;
    field(StateFields::residual) = request.setting;
  }

  __device__ void restore() const {
    for (unsigned index = 1; index < stage.fields; ++index) field(index) = saved(index);
  }

  __device__ void leave(int queue) const {
    const auto status = static_cast<int>(field(StateFields::status));
    // The host begins the stage again, with pivots of the row's own.
    if (status != 0 && stage.poor_pivots_field != 0 && field(stage.poor_pivots_field) != 0)
      return join(slots, host_queue, slot);
    if (status >= status_count) {
      for (unsigned index = 1; index < stage.fields; ++index) saved(index) = field(index);
      return join(slots, queue | 1, slot);
    }
    OpenRow open = slots.rows[slot];
    const Route route = route_of(slots, open, slot);
    route.resume({&field(StateFields::x), &field(StateFields::x + slots.rules.n), warp_lanes,
                  static_cast<Status>(status), static_cast<int>(field(StateFields::iterations)),
                  field(StateFields::residual)});
    dispatch(slots, route, slot);
  }
};

/// Rows take turns while two thirds of them wait for the same program. The rest of the stage is
/// left to the next round, in which the warps are full again.
__device__ void serve(const Visit& visit, int queue, bool has_row) {
  const LoadedStage& stage = visit.stage;
  const bool begins = queue % 2 == 0;
  if (has_row) begins ? visit.admit() : visit.restore();
  const int rows = __popc(__ballot_sync(whole_warp, has_row));
  for (int turn = 0; turn < stage.most_turns; ++turn) {
    RecordedProgram program = stage.begin;
    bool takes_part = has_row;
    if (turn > 0 || !begins) {
      const int status = has_row ? static_cast<int>(visit.field(StateFields::status)) : 0;
      const int iterating = __popc(__ballot_sync(whole_warp, status == status_count));
      const int proving = __popc(__ballot_sync(whole_warp, status > status_count));
      if (turn > 0 && 3 * max(iterating, proving) < 2 * rows) break;
      program = iterating >= proving ? stage.iterate : stage.prove;
      takes_part = iterating >= proving ? status == status_count : status > status_count;
    }
    if (takes_part) run_program(program, visit.values, stage.table_end);
  }
  if (has_row) visit.leave(queue);
}

__device__ void run(const Round& k, Index thread) {
  const auto lane = static_cast<unsigned>(thread % warp_lanes);
  const auto warp = static_cast<unsigned>(thread / warp_lanes);
  double* const values = k.workspace + warp * k.values_a_thread * warp_lanes + lane;
  // Of this warp's next 32 rows, among those of the queue.
  unsigned group = warp;
#pragma unroll 1
  for (int queue = 0; queue < queue_count; ++queue) {
    const QueueSpan served = k.served[queue];
    const unsigned groups = (served.count + warp_lanes - 1) / warp_lanes;
    for (; group < groups; group += k.warps) {
      const unsigned position = group * warp_lanes + lane;
      const bool has_row = position < served.count;
      const unsigned slot = has_row ? place_in_queue(k.slots, queue, served.first + position) : 0;
      serve({k.slots, k.stages[queue / 2], values, slot}, queue, has_row);
      __syncwarp();
    }
    group -= groups;
  }
}

__device__ void run(const PrepareTable& k, Index /*only*/) {
  const LoadedStage& stage = k.stage;
  run_program(stage.prepare_batch, k.workspace, stage.table_end);
  double* const hoisted = stage.table_end - stage.hoisted_entries;
  for (Index index = 0; index < stage.hoisted_entries; ++index)
    hoisted[index] = k.workspace[index * warp_lanes];
}

__device__ void run(const PackRows& k, Index index) {
  const unsigned slot = place_in_queue(k.slots, k.queue, k.first + static_cast<unsigned>(index));
  const OpenRow open = k.packed.rows[index] = k.slots.rows[slot];
  const Index numbers = Index{place_count} * k.slots.rules.n;
  for (Index i = 0; i < numbers; ++i)
    k.packed.vectors[index * numbers + i] = k.slots.vectors[slot * numbers + i];
  const Index inputs = k.slots.rules.n + k.slots.param_count;
  for (Index i = 0; i < inputs; ++i)
    k.packed.inputs[index * inputs + i] = k.slots.inputs[i][open.row];
}

__device__ void run(const StoreAnswers& k, Index index) {
  k.results.write(k.packed.rows[index], k.packed.vectors + index * place_count * k.n, k.n,
                  Proof::exists);
}

}  // namespace

/// The kernels are plain data, so that the host's compiler sees none of the code above.
template <class Kernel>
struct RouteKernel {
  Kernel kernel;

  __device__ void operator()(Index index) const { run(kernel, index); }
};

template <class Kernel>
cudaError_t queue_route_kernel(cudaStream_t stream, Index count, const Kernel& kernel) {
  return queue_kernel(stream, count, RouteKernel<Kernel>{kernel});
}

#define MANYROOTS_KERNEL(Kernel) \
  template cudaError_t queue_route_kernel(cudaStream_t, Index, const Kernel&);
MANYROOTS_KERNEL(ComputeTerms)
MANYROOTS_KERNEL(PublishRows<float>)
MANYROOTS_KERNEL(PublishRows<double>)
MANYROOTS_KERNEL(OpenSlots<float>)
MANYROOTS_KERNEL(OpenSlots<double>)
MANYROOTS_KERNEL(Round)
MANYROOTS_KERNEL(PrepareTable)
MANYROOTS_KERNEL(PackRows)
MANYROOTS_KERNEL(StoreAnswers)

}  // namespace manyroots::kernels::cuda
