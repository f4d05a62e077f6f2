#pragma once

#include <array>
#include <mutex>

#include "host/backends/cpu/machine_code.hpp"
#include "host/search/box_program.hpp"
#include "host/search/box_worker.hpp"

namespace manyroots::search {

/// A job's tasks for the CPU's lanes, each made on first use. Threads share it.
class LaneCode {
 public:
  struct Code {
    BoxProgram recorded;
    int group = 1;
    cpu::MachineCode compiled;
    /// Only where there is no machine code.
    cpu::SlotProgram interpreted;
  };

  LaneCode(const SearchJob& job, cpu::Isa isa) : job_(job), isa_(isa) {}

  const Code& of(Task task);
  /// A box a lane, whatever its row.
  std::unique_ptr<BoxWorker> make_worker();

 private:
  const SearchJob& job_;
  cpu::Isa isa_;
  std::array<std::once_flag, 2> made_;
  std::array<Code, 2> codes_;
};

}  // namespace manyroots::search
