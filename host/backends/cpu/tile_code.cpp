#include "host/backends/cpu/tile_code.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace manyroots::cpu {
namespace {

/// The program that takes most of the time: a stage may do all its work as rows come in.
const Program& main_program(const Stages& stages) {
  return stages.programs[stages.programs[iterate].empty() ? prepare_rows : iterate];
}

int choose_group(const Stages& stages, Isa isa) {
  return stages.routines.empty() ? group_for(main_program(stages).size(), isa) : 1;
}

int choose_min_active_lanes(const Stages& stages, int lanes) {
  // In instructions: an iteration of a tile, and moving every lane out of one.
  auto work = static_cast<double>(main_program(stages).size());
  for (const Routine& routine : stages.routines)
    work += routine.sparse != nullptr ? 4 * routine.sparse->factors.starts[routine.n]
                                      : routine.n * routine.n;
  const double moves = lanes * (3.0 * stages.fields + 50);
  return static_cast<int>(std::ceil(lanes * work / (work + moves)));
}

/// As many as leave room in the first cache.
std::size_t choose_busy_tiles(const Stages& stages, Target target) {
  const std::size_t vectors = target.isa == Isa::avx512 ? 256 : 512;
  const std::size_t group = target.group;
  return group == 1 ? 1 : group * std::max<std::size_t>(vectors / stages.fields / group, 4);
}

}  // namespace

int group_for(std::size_t length, Isa isa) {
  if (isa == Isa::baseline) return length < 2000 ? 16 : 4;
  if (isa == Isa::avx2) return length < 450 ? 3 : length < 12'000 ? 2 : 1;
  return length < 450 ? 4 : length < 1000 ? 3 : length < 12'000 ? 2 : 1;
}

TileCode::TileCode(const backends::Job& job, BatchForm form, Isa isa, LinearAlgebra algebra)
    : form_(std::move(form)),
      stages_(record_stages(job, form_, isa, algebra)),
      kernels_(lane_kernels(isa, job.precision)),
      target_{isa, job.precision, choose_group(stages_, isa)},
      busy_tiles_(choose_busy_tiles(stages_, target_)),
      min_active_lanes_(choose_min_active_lanes(stages_, kernels_.lanes)) {
  std::ranges::transform(stages_.programs, interpreted_.begin(), assign_slots);
}

const TileCode::Compiled& TileCode::compiled() {
  std::call_once(assembled_, [&] {
    for (const Stage stage : {prepare_rows, iterate, prove, accept}) {
      compiled_[stage] = assemble(stages_.programs[stage], stages_.routines, target_);
    }
  });
  return compiled_;
}

const TileCode::Compiled& TileCode::speculative(const std::function<Profile()>& take_profile) {
  std::call_once(profiled_, [&] {
    // Routines take most of the time, and skip the swaps that no lane needs by themselves.
    if (!stages_.routines.empty() || compiled()[iterate].entry == nullptr) return;
    const Profile profile = take_profile();
    for (const Stage stage : {prepare_rows, iterate, prove, accept}) {
      const Program program = speculate(stages_.programs[stage], profile[stage], stages_.table);
      if (!program.empty()) speculative_[stage] = assemble(program, {}, target_);
    }
  });
  return speculative_;
}

void TileCode::observe(Stage stage, kernels::simd::Frame frame, MaskProfile& profile) const {
  const auto& code = interpreted_[stage].instructions;
  profile.masks.resize(code.size());
  const std::size_t vector_bytes =
      kernels_.lanes * (target_.precision == Precision::float64 ? sizeof(double) : sizeof(float));
  for (std::size_t left = frame.tiles.count; left != 0; left -= frame.tiles.count) {
    frame.tiles.count = std::min<std::size_t>(left, group());
    const MaskProfile::Runs run =
        profile.runs < MaskProfile::most_runs ? MaskProfile::Runs{1} << profile.runs++ : 0;
    const std::size_t slot_bytes = frame.tiles.count * vector_bytes;
    std::size_t done = 0;
    for (std::size_t i = 0; i < code.size(); ++i) {
      if (!kernels::simd::gives_mask(code[i].instruction.op)) continue;
      kernels_.interpret(&code[std::exchange(done, i + 1)], &code[i] + 1, nullptr, frame);
      const auto* mask = static_cast<const char*>(frame.temporaries) + code[i].result * slot_bytes;
      if (!std::equal(mask + 1, mask + slot_bytes, mask)) continue;
      (*mask != 0 ? profile.masks[i].in_all_lanes : profile.masks[i].in_no_lane) |= run;
    }
    kernels_.interpret(code.data() + done, code.data() + code.size(), nullptr, frame);
    frame.tiles.list += frame.tiles.count;
  }
}

std::size_t TileCode::temporary_vectors(const Compiled* compiled) const {
  std::size_t most = 0;
  for (int stage = 0; stage < stage_count; ++stage) {
    most = std::max(most, std::size_t{interpreted_[stage].slots} * group());
    if (compiled != nullptr) most = std::max(most, (*compiled)[stage].temporary_vectors);
  }
  return most;
}

void TileCode::interpret(Stage stage, kernels::simd::Frame frame) const {
  const auto& code = interpreted_[stage].instructions;
  for (std::size_t left = frame.tiles.count; left != 0; left -= frame.tiles.count) {
    frame.tiles.count = std::min<std::size_t>(left, group());
    kernels_.interpret(code.data(), code.data() + code.size(), stages_.routines.data(), frame);
    frame.tiles.list += frame.tiles.count;
  }
}

}  // namespace manyroots::cpu
