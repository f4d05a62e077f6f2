#pragma once

#include <manyroots/roots.hpp>
#include <memory>

#include "host/cli/outputs.hpp"
#include "host/cli/values.hpp"

namespace manyroots::cli {

/// Gathers the rows of a sweep as they come, in order.
class RootPicture {
 public:
  virtual ~RootPicture() = default;
  virtual void add(const RowRoots& found, std::uint64_t first_row) = 0;
  virtual void draw(FigureFile& file, const std::string& title, const std::string& subtitle) = 0;
};

/// The bifurcation diagram for one sweep, and a map of the number of roots for two.
std::unique_ptr<RootPicture> make_root_picture(const System& system, std::span<const Sweep> sweeps,
                                               bool stability);

}  // namespace manyroots::cli
