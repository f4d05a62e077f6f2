#include "host/backends/cpu/tile_code.hpp"

#include <algorithm>

namespace manyroots::cpu {
namespace {

/// More vectors hide more latency, until the code or its values outgrow the core's caches.
int choose_vectors(const Stages& stages, Isa isa) {
  if (!stages.routines.empty()) return 1;
  const std::size_t length = stages.programs[iterate].size();
  if (isa == Isa::baseline) return length < 2000 ? 16 : 4;
  if (isa == Isa::avx2) return length < 2500 ? 3 : length < 12'000 ? 2 : 1;
  return length < 450 ? 4 : length < 1000 ? 3 : length < 12'000 ? 2 : 1;
}

}  // namespace

TileCode::TileCode(const backends::Job& job, BatchForm form, Isa isa, LinearAlgebra algebra)
    : form_(std::move(form)),
      stages_(trace_stages(job, form_, isa, algebra)),
      kernels_(lane_kernels(isa, job.precision)),
      target_{isa, job.precision, choose_vectors(stages_, isa)} {
  std::ranges::transform(stages_.programs, interpreted_.begin(), assign_slots);
}

const TileCode::Compiled& TileCode::compiled() {
  std::call_once(assembled_, [&] {
    for (const Stage stage : {prepare_rows, iterate, confirm, accept}) {
      compiled_[stage] = assemble(stages_.programs[stage], stages_.routines, target_);
    }
  });
  return compiled_;
}

std::size_t TileCode::temporary_vectors(const Compiled* compiled) const {
  std::size_t most = 0;
  for (int stage = 0; stage < stage_count; ++stage) {
    most = std::max(most, std::size_t{interpreted_[stage].slots} * vectors());
    if (compiled != nullptr) most = std::max(most, (*compiled)[stage].spill_vectors);
  }
  return most;
}

}  // namespace manyroots::cpu
