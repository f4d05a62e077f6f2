#pragma once

#include "host/search/pruner.hpp"
#include "kernels/cuda/recorded_program.hpp"

namespace manyroots::search {

/// Task::visit as a GPU interprets it.
struct GpuProgram {
  explicit GpuProgram(const SearchJob& job);

  std::vector<kernels::cuda::RecordedStep> steps;
  std::vector<double> table;
  std::size_t values_a_thread = 0;
};

/// Boxes stay on the GPU from one generation to the next, and only leaves come back.
std::unique_ptr<Pruner> make_gpu_pruner(const SearchJob& job, const GpuProgram& program,
                                        int device);

}  // namespace manyroots::search
