#pragma once

#include "host/backends/cpu/schedule.hpp"
#include "host/search/search_job.hpp"

namespace manyroots::search {

/// A task as straight-line code. Its fields are the varying params, and then the inputs, which its
/// outputs overwrite.
struct BoxProgram {
  cpu::Program program;
  std::vector<double> table;
  std::uint32_t fields = 0;
};

/// Whether lanes have all the functions, and the programs are of a bearable length.
inline bool can_be_recorded(const SearchJob& job) {
  return job.model().first_special() == nullptr && job.visit_work <= 1e6;
}

BoxProgram record_task(const SearchJob& job, Task task, cpu::Isa isa);

}  // namespace manyroots::search
