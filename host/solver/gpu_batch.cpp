#include "host/solver/gpu_batch.hpp"

#include <fmt/format.h>

#include <manyroots/error.hpp>

#include "host/backends/gpu/gpu_module.hpp"
#include "host/backends/gpu/gpu_queue.hpp"
#include "host/backends/scalar/turn_sample.hpp"

namespace manyroots::solver {

void receive_gpu_batch(const model::Model& model, const Batch& batch, const Results& results,
                       const Options& options, GpuStream where) {
  if (options.backend != Backend::automatic && !backends::is_gpu(options.backend)) {
    throw InputError(fmt::format("the arrays are on a GPU, which the {} back end cannot read",
                                 to_string(options.backend)));
  }
  if (!results.sensitivities.empty() || !results.condition.empty())
    throw InputError("sensitivities and the condition need arrays in the host's memory");
  backends::require_gpu_functions(model);
  const backends::GpuModule& gpu = backends::gpu_module();
  gpu.wait_for(where);
  const auto require = [&](const void* array, std::size_t size, std::string_view name) {
    if (size > 0 && !gpu.holds(where.device, array))
      throw InputError(fmt::format("the array for '{}' is not on GPU {}", name, where.device));
  };
  const auto require_all = [&](std::span<const Column> columns, const auto& names) {
    for (std::size_t k = 0; k < columns.size(); ++k) {
      if (columns[k].kind == Column::Kind::values)
        require(columns[k].data, columns[k].count, names[k]);
    }
  };
  require_all(batch.starts, model.unknown_names);
  require_all(batch.params, model.param_names);
  require(results.x.data(), results.x.size(), "Results::x");
  require(results.status.data(), results.status.size(), "Results::status");
  require(results.iterations.data(), results.iterations.size(), "Results::iterations");
  require(results.residual.data(), results.residual.size(), "Results::residual");
  require(results.proof.data(), results.proof.size(), "Results::proof");
  require(results.error.data(), results.error.size(), "Results::error");
}

HostSample::HostSample(const Batch& batch, GpuStream where, std::size_t most_rows)
    : rows_(std::min(batch.rows, most_rows)),
      starts_(batch.starts.begin(), batch.starts.end()),
      params_(batch.params.begin(), batch.params.end()) {
  const auto queue = rows_ > 0 ? backends::gpu_module().open_queue(where.device) : nullptr;
  for (std::vector<Column>* columns : {&starts_, &params_}) {
    for (Column& column : *columns) {
      if (column.kind != Column::Kind::values && column.kind != Column::Kind::sweep) continue;
      std::vector<double>& values = values_.emplace_back(rows_);
      for (std::size_t k = 0; k < rows_; ++k) {
        const std::size_t row = backends::sample_place(k, batch.rows);
        if (column.kind == Column::Kind::sweep) {
          values[k] = batch.value(column, row);
        } else {
          queue->download(&values[k], column.data + row * column.stride, sizeof(double));
        }
      }
      column = Column::of(values);
    }
  }
}

}  // namespace manyroots::solver
