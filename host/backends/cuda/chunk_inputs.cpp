#include "host/backends/cuda/chunk_inputs.hpp"

#include "host/backends/cuda/route_queues.hpp"
#include "host/backends/tape_equations.hpp"
#include "host/model/graph.hpp"

namespace manyroots::cuda {

template <class Real>
ChunkInputs<Real>::ChunkInputs(std::shared_ptr<const model::Model> model, backends::GpuForm form,
                               cudaStream_t stream)
    : model_(std::move(model)),
      form_(form),
      stream_(stream),
      given_count_(model_->size() + model_->param_count()) {}

template <class Real>
void ChunkInputs<Real>::list_inputs(const Batch& batch) {
  const model::Model& model = *model_;
  bool any_param_varies = false;
  for (int k = 0; k < model.param_count(); ++k)
    any_param_varies |= backends::varies(batch.params, k);
  const auto add = [&](std::span<const Column> given, const std::vector<model::NodeId>& nodes) {
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      inputs_.push_back(
          backends::is_given(given, i)
              ? Input{&given[i], 0, backends::varies(given, i)}
              : Input{nullptr, nodes[i], any_param_varies && nodes[i] >= model.params_begin});
    }
  };
  inputs_.clear();
  add(batch.starts, model.starts);
  add(batch.params, model.param_defaults);
  add({}, model.lower_bounds);
  add({}, model.upper_bounds);
  add({}, model.radians);
}

/// The part of the tape that the starts, bounds and radians need.
template <class Real>
void ChunkInputs<Real>::record_terms() {
  const model::Model& model = *model_;
  std::vector<bool> is_needed(model.unknowns_begin);
  for (const auto* nodes :
       {&model.starts, &model.lower_bounds, &model.upper_bounds, &model.radians}) {
    for (const model::NodeId id : *nodes) is_needed[id] = id >= model.params_begin;
  }
  for (model::NodeId id = model.unknowns_begin; id-- > model.terms_begin;) {
    if (is_needed[id])
      model::for_each_operand(model.nodes[id],
                              [&](model::NodeId operand) { is_needed[operand] = true; });
  }
  std::vector<kernels::Node> steps;
  std::vector<double> constants;
  steps_of_nodes_.assign(is_needed.size(), 0);
  for (model::NodeId id = 0; id < is_needed.size(); ++id) {
    if (!is_needed[id]) continue;
    steps_of_nodes_[id] = steps.size();
    const kernels::Node& node = model.nodes[id];
    if (id < model.params_begin) {
      steps.push_back({model::Op::literal, static_cast<unsigned>(constants.size())});
      constants.push_back(static_cast<double>(model.constants[id]));
    } else if (id < model.terms_begin) {
      steps.push_back({model::Op::param, id - model.params_begin});
    } else {
      steps.push_back(
          {node.op, steps_of_nodes_[node.a], steps_of_nodes_[node.b], steps_of_nodes_[node.c]});
    }
  }
  terms_.constants = tape_memory_.upload(constants, stream_);
  terms_.steps = tape_memory_.upload(steps, stream_);
  terms_.step_count = steps.size();
}

/// False if the first pass can read the input where it is.
template <class Real>
bool ChunkInputs<Real>::is_filled(const Input& input, const backends::GpuPiece& piece) const {
  // Recorded programs read only sources().
  if (form_ == backends::GpuForm::recorded) return false;
  const Column* column = input.column;
  const bool is_dense = column == nullptr || (column->kind == Column::Kind::values &&
                                              (!piece.device || column->stride == 1));
  return input.varies && !(is_dense && std::is_same_v<Real, double>);
}

template <class Real>
void ChunkInputs<Real>::reserve(const backends::GpuPiece& piece, std::size_t rows) {
  list_inputs(*piece.batch);
  std::size_t staged = 0;
  std::size_t filled = 0;
  has_terms_ = false;
  for (const Input& input : inputs_) {
    has_terms_ |= input.varies && input.column == nullptr;
    staged += input.column != nullptr && input.column->kind == Column::Kind::values ? 1 : 0;
    filled += is_filled(input, piece) ? 1 : 0;
  }
  if (has_terms_ && terms_.steps == nullptr) record_terms();
  staged_.reserve(inputs_.size() * sizeof(InputColumn) + given_count_ * sizeof(SourceColumn) +
                  (piece.device ? 0 : staged * rows * sizeof(double)));
  made_.reserve(rows * (terms_.step_count * sizeof(double) + filled * sizeof(Real)));
  terms_.terms = reinterpret_cast<double*>(made_.data());
}

template <class Real>
double ChunkInputs<Real>::constant_value(const Input& input, const Batch& batch) {
  if (input.column != nullptr) return input.column->first;
  if (input.node < model_->params_begin) return static_cast<double>(model_->constants[input.node]);
  if (!evaluator_) evaluator_.emplace(model_);
  if (!std::exchange(has_evaluated_, true)) backends::load_params(*evaluator_, batch, 0);
  return (*evaluator_)[input.node];
}

/// Stages the input's values if they are the host's.
template <class Real>
auto ChunkInputs<Real>::place_source(const Input& input, const backends::GpuPiece& piece,
                                     backends::RowRange rows) -> SourceColumn {
  const Batch& batch = *piece.batch;
  if (!input.varies) return {.sweep = {constant_value(input, batch), 0, 0, 0}};
  if (input.column == nullptr) return {terms_.terms + steps_of_nodes_[input.node] * rows.size()};
  const Column& column = *input.column;
  if (column.kind == Column::Kind::sweep) {
    return {nullptr, column.repeat,
            kernels::Sweep::between(column.first, column.last, column.count),
            batch.first_row + rows.begin};
  }
  if (piece.device) return {column.data + rows.begin * column.stride, column.stride};
  const std::size_t offset =
      std::exchange(staged_bytes_, staged_bytes_ + rows.size() * sizeof(double));
  backends::ColumnReader(batch, column, rows.begin)
      .read(reinterpret_cast<double*>(staged_.on_host() + offset), rows.size());
  return {reinterpret_cast<const double*>(staged_.on_device() + offset)};
}

template <class Real>
void ChunkInputs<Real>::prepare(const backends::GpuPiece& piece, backends::RowRange rows,
                                kernels::cuda::Chunk<Real>& chunk) {
  const std::size_t count = rows.size();
  const std::size_t n = model_->size();
  auto* const table = reinterpret_cast<InputColumn*>(staged_.on_host());
  auto* const filled = reinterpret_cast<Real*>(terms_.terms + terms_.step_count * count);
  staged_bytes_ = inputs_.size() * sizeof(InputColumn);
  has_evaluated_ = has_sent_sources_ = false;
  sources_.clear();
  for (std::size_t k = 0, used = 0; k < inputs_.size(); ++k) {
    const Input& input = inputs_[k];
    const SourceColumn& source = sources_.emplace_back(place_source(input, piece, rows));
    table[k] = {is_filled(input, piece) ? filled + count * used++
                                        : reinterpret_cast<const Real*>(source.values),
                static_cast<Real>(source.sweep.first), 0};
    if (input.column != nullptr || input.node >= model_->params_begin) continue;
    const auto declared = kernels::Ball<Real>::of(model_->enclosed_constants[input.node]);
    table[k] = {nullptr, declared.mid, declared.radius()};
  }
  staged_.upload(staged_bytes_, stream_);
  if (has_terms_) {
    terms_.params = sources() + n;
    terms_.rows = count;
    launch_route(stream_, count, terms_);
  }
  for (std::size_t k = 0, used = 0; k < inputs_.size(); ++k) {
    if (is_filled(inputs_[k], piece))
      launch(stream_, count, kernels::cuda::FillColumn<Real>{filled + count * used++, sources_[k]});
  }
  chunk.starts = reinterpret_cast<const InputColumn*>(staged_.on_device());
  chunk.params = chunk.starts + n;
  const InputColumn* const rest = chunk.starts + given_count_;
  chunk.lower_bounds = model_->bounded() ? rest : nullptr;
  chunk.upper_bounds = model_->bounded() ? rest + n : nullptr;
  chunk.radians = model_->radians.empty() ? nullptr : rest + 2 * model_->lower_bounds.size();
  chunk.rows = static_cast<unsigned>(count);
}

template <class Real>
const kernels::cuda::SourceColumn* ChunkInputs<Real>::sources() {
  auto* const on_device = reinterpret_cast<SourceColumn*>(staged_.on_device() + staged_bytes_);
  if (!std::exchange(has_sent_sources_, true)) {
    auto* const pinned = reinterpret_cast<SourceColumn*>(staged_.on_host() + staged_bytes_);
    std::copy_n(sources_.begin(), given_count_, pinned);
    copy_to_device(on_device, pinned, given_count_, stream_);
  }
  return on_device;
}

template class ChunkInputs<double>;
template class ChunkInputs<float>;

}  // namespace manyroots::cuda
