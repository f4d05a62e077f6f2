#include "host/backends/cpu/register_file.hpp"

#include <stdexcept>

namespace manyroots::cpu {

RegisterFile::RegisterFile(const Program& program, int vectors, int masks, Mover& mover)
    : program_(program),
      vectors_(vectors),
      masks_(masks),
      mover_(mover),
      values_(program.size()),
      later_uses_(3 * program.size()),
      holders_(vectors + masks, never) {
  for (auto i = static_cast<std::uint32_t>(program.size()); i-- > 0;) {
    std::size_t k = 3 * std::size_t{i};
    for_each_operand(program[i],
                     [&](std::uint32_t value) { later_uses_[k++] = values_[value].next_use; });
    for_each_operand(program[i], [&](std::uint32_t value) { values_[value].next_use = i; });
    values_[i].in_memory = is_source(program[i].op);
  }
}

void RegisterFile::begin(std::uint32_t position) {
  position_ = position;
  pinned_ = 0;
  std::size_t k = 3 * std::size_t{position};
  for_each_operand(program_[position], [&](std::uint32_t value) {
    values_[value].next_use = later_uses_[k++];
    if (values_[value].reg != none) pinned_ |= std::uint64_t{1} << values_[value].reg;
  });
}

bool RegisterFile::rests(std::uint32_t value) const {
  constexpr std::uint32_t soon = 8;
  return values_[value].next_use - position_ > soon;
}

int RegisterFile::acquire(std::uint32_t value) {
  const bool is_mask = masks_ > 0 && kernels::simd::gives_mask(program_[value].op);
  int chosen = none;
  std::uint64_t furthest = 0;
  for (int reg = is_mask ? vectors_ : 0; reg < (is_mask ? vectors_ + masks_ : vectors_); ++reg) {
    if (holders_[reg] == never) {
      chosen = reg;
      break;
    }
    const Value& holder = values_[holders_[reg]];
    // A value that is in memory already costs no store.
    const std::uint64_t distance =
        std::uint64_t{holder.next_use - position_} * (holder.in_memory ? 3 : 1);
    if ((pinned_ >> reg & 1U) == 0 && distance >= furthest) {
      chosen = reg;
      furthest = distance;
    }
  }
  if (chosen == none) throw std::logic_error("an instruction needs more registers than there are");
  if (holders_[chosen] != never) {
    save(chosen);
    values_[holders_[chosen]].reg = none;
  }
  holders_[chosen] = value;
  values_[value].reg = chosen;
  pinned_ |= std::uint64_t{1} << chosen;
  return chosen;
}

void RegisterFile::save(int reg) {
  Value& value = values_[holders_[reg]];
  if (value.in_memory || value.next_use == never) return;
  if (free_slots_.empty()) free_slots_.push_back(slots_++);
  value.slot = free_slots_.back();
  free_slots_.pop_back();
  value.in_memory = true;
  mover_.spill(reg, holders_[reg]);
}

int RegisterFile::fetch(std::uint32_t value) {
  if (values_[value].reg == none) mover_.load(acquire(value), value);
  return values_[value].reg;
}

int RegisterFile::define(int reused) {
  if (reused == none) return acquire(position_);
  values_[holders_[reused]].reg = none;
  holders_[reused] = position_;
  return values_[position_].reg = reused;
}

void RegisterFile::release(std::uint32_t value) {
  Value& state = values_[value];
  if (state.next_use != never) return;
  if (state.reg != none) holders_[state.reg] = never;
  if (state.slot != none) free_slots_.push_back(state.slot);
  state = {};
}

void RegisterFile::end() {
  for_each_operand(program_[position_], [&](std::uint32_t value) { release(value); });
}

void RegisterFile::save_all() {
  for (int reg = 0; reg < vectors_ + masks_; ++reg) {
    if (holders_[reg] != never) save(reg);
  }
}

void RegisterFile::forget_all() {
  for (std::uint32_t& holder : holders_) {
    if (holder != never) values_[holder].reg = none;
    holder = never;
  }
}

void RegisterFile::define_returned() {
  holders_[0] = position_;
  values_[position_].reg = 0;
}

void RegisterFile::detach(std::uint32_t value) {
  if (dies(value) || values_[value].slot != none) return;
  fetch(value);
  values_[value].in_memory = false;
}

}  // namespace manyroots::cpu
