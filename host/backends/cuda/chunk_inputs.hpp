#pragma once

#include <optional>

#include "host/backends/cuda/resources.hpp"
#include "host/backends/gpu/gpu_cost.hpp"
#include "host/backends/gpu/gpu_engine.hpp"
#include "host/model/evaluator.hpp"
#include "kernels/cuda/row_inputs.hpp"

namespace manyroots::cuda {

/// Makes the starts, params, bounds and radians of a chunk ready on the device. Values from the
/// host go through pinned memory in one copy. Constants travel once, and sweeps and formulas of the
/// params are worked out on the device.
template <class Real>
class ChunkInputs {
 public:
  ChunkInputs(std::shared_ptr<const model::Model> model, backends::GpuForm form,
              cudaStream_t stream);

  /// Allocates what a chunk of so many rows of this piece needs, or throws OutOfMemory.
  void reserve(const backends::GpuPiece& piece, std::size_t rows);

  /// After reserve(). It fills in the chunk's inputs and its count of rows.
  void prepare(const backends::GpuPiece& piece, backends::RowRange rows,
               kernels::cuda::Chunk<Real>& chunk);

  /// The starts and params of that chunk in double, on the device.
  const kernels::cuda::SourceColumn* sources();

 private:
  using InputColumn = kernels::cuda::InputColumn<Real>;
  using SourceColumn = kernels::cuda::SourceColumn;

  /// One of the chunk's columns: the batch's, or else the value of a node.
  struct Input {
    const Column* column = nullptr;
    model::NodeId node = 0;
    bool varies = false;
  };

  void list_inputs(const Batch& batch);
  void record_terms();
  [[nodiscard]] bool is_filled(const Input& input, const backends::GpuPiece& piece) const;
  double constant_value(const Input& input, const Batch& batch);
  SourceColumn place_source(const Input& input, const backends::GpuPiece& piece,
                            backends::RowRange rows);

  std::shared_ptr<const model::Model> model_;
  backends::GpuForm form_;
  cudaStream_t stream_;
  std::vector<Input> inputs_;
  std::size_t given_count_;
  bool has_terms_ = false;
  /// The table of InputColumns, the values from the host, and the table of SourceColumns.
  GrowingBuffer staged_;
  std::size_t staged_bytes_ = 0;
  bool has_sent_sources_ = false;
  /// The terms, and then the columns that are filled on the device.
  GrowingMemory made_;
  DeviceMemory tape_memory_;
  kernels::cuda::ComputeTerms terms_ = {};
  /// By node, for those that the formulas need.
  std::vector<unsigned> steps_of_nodes_;
  std::vector<SourceColumn> sources_;
  std::optional<model::Evaluator<double>> evaluator_;
  bool has_evaluated_ = false;
};

}  // namespace manyroots::cuda
