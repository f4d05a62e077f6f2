#pragma once

#include <memory>

#include "host/backends/cpu/isa.hpp"
#include "host/backends/engine.hpp"
#include "host/backends/job.hpp"

namespace manyroots::cpu {

/// When programs become machine code. The results have the same bits either way.
enum class Compilation { for_large_batches, always, never };

/// One system a SIMD lane; or, for a system too large for that, one at a time. A job of many rows
/// also gets speculative code.
std::unique_ptr<backends::Engine> make_cpu_engine(
    const backends::Job& job, Isa isa, Compilation compilation = Compilation::for_large_batches,
    std::uint64_t job_rows = 0);

/// The most that an engine has made of its programs so far. Where no machine code can be made, it
/// silently interprets them.
enum class CodeKind { interpreted, compiled, speculative };
CodeKind code_kind(const backends::Engine& engine);

}  // namespace manyroots::cpu
