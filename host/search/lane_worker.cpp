#include "host/search/lane_worker.hpp"

#include <algorithm>

#include "host/backends/cpu/tile_code.hpp"

namespace manyroots::search {
namespace {

class LaneWorker final : public BoxWorker {
 public:
  LaneWorker(const SearchJob& job, LaneCode& code, cpu::Isa isa)
      : job_(job), code_(code), kernels_(cpu::lane_kernels(isa, Precision::float64)) {}

  void run(Task task, const double* params, const Boxes& boxes, std::size_t first,
           std::size_t count, double* out) override {
    const LaneCode::Code& code = code_.of(task);
    allocate(code);
    const std::size_t lanes = kernels_.lanes;
    const std::size_t varying = job_.varying_params.size();
    const std::size_t outputs = job_.outputs(task);
    for (std::size_t done = 0; done < count; done += tiles_.size() * lanes) {
      const std::size_t some = std::min(count - done, tiles_.size() * lanes);
      const std::size_t tiles = ((some - 1) / (code.group * lanes) + 1) * code.group;
      // Spare lanes repeat the last box.
      for_each_lane(tiles * lanes, [&](std::size_t k, double* lane) {
        const std::size_t box = first + done + std::min(k, some - 1);
        const double* own = params + boxes.rows[box] * varying;
        for (std::size_t p = 0; p < varying; ++p) lane[p * lanes] = own[p];
        for (std::size_t i = 0; i < boxes.width; ++i) lane[(varying + i) * lanes] = boxes[box][i];
      });
      execute(code, tiles);
      for_each_lane(some, [&](std::size_t /*k*/, const double* lane) {
        for (std::size_t i = 0; i < outputs; ++i) *out++ = lane[(varying + i) * lanes];
      });
    }
  }

 private:
  struct alignas(64) Widest {
    std::array<double, 8> lanes;
  };

  void allocate(const LaneCode::Code& code) {
    // The code copies its constants at each call, so a call takes many tiles.
    const std::size_t tiles = code.group * std::size_t{8};
    const std::size_t fields = code.recorded.fields;
    const std::size_t temporaries =
        std::max(code.compiled.temporary_vectors, std::size_t{code.interpreted.slots} * code.group);
    memory_.resize(std::max(memory_.size(), tiles * fields + temporaries + 1));
    tiles_.resize(tiles);
    for (std::size_t t = 0; t < tiles; ++t) tiles_[t] = &memory_[t * fields];
    temporaries_ = &memory_[tiles * fields];
  }

  template <class Visitor>
  void for_each_lane(std::size_t count, const Visitor& visit) {
    for (std::size_t k = 0, t = 0; k < count; ++t) {
      for (int lane = 0; lane < kernels_.lanes && k < count; ++lane, ++k)
        visit(k, static_cast<double*>(tiles_[t]) + lane);
    }
  }

  void execute(const LaneCode::Code& code, std::size_t tiles) {
    kernels::simd::Frame frame{
        {tiles_.data(), tiles}, code.recorded.table.data(), nullptr, temporaries_, nullptr};
    if (code.compiled.entry != nullptr) {
      code.compiled.entry(&frame);
      return;
    }
    const auto& steps = code.interpreted.instructions;
    for (std::size_t t = 0; t < tiles; t += code.group) {
      frame.tiles = {&tiles_[t], static_cast<std::size_t>(code.group)};
      kernels_.interpret(steps.data(), steps.data() + steps.size(), nullptr, frame);
    }
  }

  const SearchJob& job_;
  LaneCode& code_;
  const kernels::simd::LaneKernels& kernels_;
  std::vector<Widest> memory_;
  std::vector<void*> tiles_;
  void* temporaries_ = nullptr;
};

}  // namespace

const LaneCode::Code& LaneCode::of(Task task) {
  const auto index = static_cast<std::size_t>(task);
  Code& code = codes_.at(index);
  std::call_once(made_.at(index), [&] {
    code.recorded = record_task(job_, task, isa_);
    const cpu::Program& program = code.recorded.program;
    code.group = cpu::group_for(program.size(), isa_);
    code.compiled = cpu::assemble(program, {}, {isa_, Precision::float64, code.group});
    if (code.compiled.entry == nullptr) code.interpreted = cpu::assign_slots(program);
  });
  return code;
}

std::unique_ptr<BoxWorker> LaneCode::make_worker() {
  return std::make_unique<LaneWorker>(job_, *this, isa_);
}

}  // namespace manyroots::search
