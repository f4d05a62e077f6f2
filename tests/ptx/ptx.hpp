#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

// Runs PTX, NVIDIA's assembly language, on the CPU. It takes each instruction for a whole warp at
// once, under a mask of lanes. docs/gpu-testing.md says what that can and cannot show.

namespace ptx {

/// An instruction that the executor does not know, or a kernel that breaks one of PTX's rules.
struct Fault : std::runtime_error {
  using std::runtime_error::runtime_error;
};

enum class Kind { f64, f32, integer, move, global, local, shared, constant, control, exchange };

/// Generic addresses count as global, and parameters as constants. The exchanges are shuffles,
/// votes and barriers.
inline constexpr std::array kind_names = {"f64",   "f32",    "integer",  "move",    "global",
                                          "local", "shared", "constant", "control", "exchange"};

/// Of PTX instructions, each counted once for a warp however many of its lanes are active.
struct Counts {
  std::array<std::uint64_t, kind_names.size()> by_kind{};
  /// Summed over those instructions.
  std::uint64_t active_lanes = 0;

  [[nodiscard]] std::uint64_t of(Kind kind) const { return by_kind[static_cast<int>(kind)]; }
  [[nodiscard]] std::uint64_t instructions() const;
  /// From 1/32 to 1, or 0 if nothing ran.
  [[nodiscard]] double active_share() const;
  Counts& operator+=(const Counts& other);
};

using Extent = std::array<unsigned, 3>;

struct Launch {
  Extent grid{1, 1, 1};
  Extent block{1, 1, 1};
  std::size_t dynamic_shared_bytes = 0;
  /// From Kernel::pack().
  std::vector<char> arguments;
  /// All the global memory that the kernel may touch. Its addresses are the host's.
  std::vector<std::span<char>> memory;
  /// Chooses the order of blocks, of warps, and of lanes in an atomic instruction.
  unsigned seed = 0;
};

struct Source;
struct Program;
struct Warp;

/// An entry of a module, decoded with the functions that it calls. One launch runs at a time.
class Kernel {
 public:
  Kernel(Source& source, const std::string& name);
  ~Kernel();

  [[nodiscard]] const std::string& name() const;
  [[nodiscard]] std::size_t static_shared_bytes() const;
  [[nodiscard]] unsigned most_threads() const;

  /// Copies the arguments, which are given as to cuLaunchKernel.
  [[nodiscard]] std::vector<char> pack(void* const* arguments) const;
  Counts run(const Launch& launch);

 private:
  std::unique_ptr<Program> program_;
  std::vector<Warp> warps_;
};

class Module {
 public:
  explicit Module(std::string text);
  ~Module();

  /// Such as 80, for sm_80.
  [[nodiscard]] int architecture() const;
  /// Decodes it on first use.
  Kernel& kernel(const std::string& name);

 private:
  std::unique_ptr<Source> source_;
  std::map<std::string, Kernel> kernels_;
};

}  // namespace ptx
