#include <algorithm>
#include <numeric>
#include <random>

#include "tests/ptx/memory.hpp"
#include "tests/ptx/scheduler.hpp"

// Launches: the order of blocks and warps, and the counts.

namespace ptx {
namespace {

std::uint64_t volume(const Extent& extent) {
  return std::uint64_t{extent[0]} * extent[1] * extent[2];
}

Word coordinate(const Extent& extent, std::uint64_t index, std::size_t axis) {
  if (extent[1] == 1 && extent[2] == 1) return axis == 0 ? index : 0;
  for (std::size_t k = 0; k < axis; ++k) index /= extent[k];
  return axis == 2 ? index : index % extent[axis];
}

/// In the order of special_names.
Word special_value(std::size_t special, const Launch& launch, std::uint64_t block,
                   unsigned thread) {
  const std::size_t axis = special % 3;
  if (special < 3) return coordinate(launch.block, thread, axis);
  if (special < 6) return launch.block[axis];
  if (special < 9) return coordinate(launch.grid, block, axis);
  if (special < 12) return launch.grid[axis];
  const Word own = Word{1} << thread % warp_size;
  return std::array<Word, 8>{thread % warp_size,
                             thread / warp_size,
                             own,
                             own - 1,
                             2 * own - 1,
                             ~(2 * own - 1),
                             ~(own - 1),
                             launch.dynamic_shared_bytes}[special - 12];
}

class Grid {
 public:
  Grid(Program& program, std::vector<Warp>& warps, const Launch& launch)
      : program_(program),
        warps_(warps),
        launch_(launch),
        threads_(volume(launch.block)),
        memory_(program, launch, threads_),
        random_(launch.seed + 1),
        order_((threads_ + warp_size - 1) / warp_size) {
    std::iota(order_.begin(), order_.end(), 0);
    // Without a barrier each warp runs to its end, and the next can have its registers.
    while (warps_.size() < (program.has_barrier ? order_.size() : 1)) {
      Warp& warp = warps_.emplace_back();
      warp.slots.resize(program.slots);
      for (const auto& [bits, slot] : program.constants) std::fill_n(warp[slot], warp_size, bits);
    }
  }

  void run() {
    // A stride that is coprime to the count visits every block once.
    const std::uint64_t blocks = volume(launch_.grid);
    std::uint64_t stride = blocks / 3 + random_() % blocks;
    while (std::gcd(stride, blocks) != 1) ++stride;
    std::uint64_t block = random_() % blocks;
    // A GPU starts blocks in order, and a block that polls may rely on that.
    if (program_.polls_memory) block = 0, stride = 1;
    for (std::uint64_t k = 0; k < blocks; ++k, block = (block + stride) % blocks) run_block(block);
  }

 private:
  Scheduler start(Warp& warp, std::uint64_t block, unsigned number) {
    warp.memory = &memory_;
    warp.first_thread = number * warp_size;
    warp.first_resident = program_.has_barrier ? warp.first_thread : 0;
    warp.first_lane = random_() % warp_size;
    memory_.begin_warp(warp);
    for (const auto& [special, slot] : program_.specials) {
      for (unsigned lane = 0; lane < warp_size; ++lane)
        warp[slot][lane] = special_value(special, launch_, block, warp.first_thread + lane);
    }
    return {program_, warp,
            ~Mask{0} >> (warp_size - std::min(warp_size, threads_ - warp.first_thread))};
  }

  void run_block(std::uint64_t block) {
    memory_.begin_block();
    std::ranges::shuffle(order_, random_);
    if (!program_.has_barrier) {
      for (const unsigned number : order_) start(warps_[0], block, number).run();
      return;
    }
    std::vector<Scheduler> schedulers;
    for (unsigned k = 0; k < order_.size(); ++k) schedulers.push_back(start(warps_[k], block, k));
    for (;; std::ranges::shuffle(order_, random_)) {
      Scheduler::Arrivals arrivals;
      for (const unsigned number : order_) {
        schedulers[number].run();
        schedulers[number].add_to(arrivals);
      }
      if (arrivals.threads == 0) return;
      memory_.races.join_all();
      for (Scheduler& scheduler : schedulers) scheduler.pass_barrier(arrivals);
    }
  }

  Program& program_;
  std::vector<Warp>& warps_;
  const Launch& launch_;
  unsigned threads_;
  Memory memory_;
  std::minstd_rand random_;
  std::vector<unsigned> order_;
};

}  // namespace

std::uint64_t Counts::instructions() const { return std::reduce(by_kind.begin(), by_kind.end()); }

double Counts::active_share() const {
  return active_lanes == 0
             ? 0
             : static_cast<double>(active_lanes) / static_cast<double>(warp_size * instructions());
}

Counts& Counts::operator+=(const Counts& other) {
  for (std::size_t kind = 0; kind < by_kind.size(); ++kind) by_kind[kind] += other.by_kind[kind];
  active_lanes += other.active_lanes;
  return *this;
}

Kernel::Kernel(Source& source, const std::string& name)
    : program_(std::make_unique<Program>(source, name)) {}

Kernel::~Kernel() = default;

const std::string& Kernel::name() const { return program_->name; }
std::size_t Kernel::static_shared_bytes() const { return program_->static_shared_bytes; }
unsigned Kernel::most_threads() const { return program_->most_threads; }

std::vector<char> Kernel::pack(void* const* arguments) const {
  std::vector<char> bytes;
  for (const Region& param : program_->params) {
    const auto* argument = static_cast<const char*>(*arguments++);
    bytes.resize(param.address - window_of(Space::param));
    bytes.insert(bytes.end(), argument, argument + param.bytes);
  }
  return bytes;
}

Counts Kernel::run(const Launch& launch) {
  for (Block& block : program_->blocks) block.runs = block.lanes = 0;
  try {
    Grid(*program_, warps_, launch).run();
  } catch (const Fault& fault) {
    throw Fault("in " + name() + ", " + fault.what());
  }
  Counts counts;
  for (const Block& block : program_->blocks) {
    for (std::size_t kind = 0; kind < kind_names.size() && block.runs > 0; ++kind) {
      counts.by_kind[kind] += block.runs * block.instructions[kind];
      counts.active_lanes += block.lanes * block.instructions[kind];
    }
  }
  return counts;
}

Module::Module(std::string text) : source_(std::make_unique<Source>(std::move(text))) {}

Module::~Module() = default;

int Module::architecture() const { return source_->architecture; }

Kernel& Module::kernel(const std::string& name) {
  return kernels_.try_emplace(name, *source_, name).first->second;
}

}  // namespace ptx
