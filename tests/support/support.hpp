#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <filesystem>
#include <manyroots/manyroots.hpp>
#include <optional>
#include <string>
#include <vector>

#include "host/backends/solutions.hpp"

namespace manyroots::test {

using backends::Solutions;
using testing::HasSubstr;
using testing::Not;
using Point = std::vector<double>;

std::string example(const std::string& name);
std::string read_file(const std::filesystem::path& path);
std::vector<std::string> split(const std::string& text, const std::string& separator);
Point numbers(const std::string& text);

/// The lines of a file in tests/data, split at bars, without comments and headings.
std::vector<std::vector<std::string>> data_lines(const std::string& name);

Solutions solve(const System& system, const Options& options = {}, const Batch& batch = {});

/// To so many significant digits; a zero to 1e-12.
bool agrees(std::span<const double> actual, const Point& expected, double digits);

/// The message of the InputError that the action throws.
template <class Action>
std::string input_error(const Action& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "no error";
}

class ScopedVariable {
 public:
  ScopedVariable(std::string name, const std::string& value);
  ScopedVariable(const ScopedVariable&) = delete;
  ScopedVariable& operator=(const ScopedVariable&) = delete;
  ~ScopedVariable();

 private:
  std::string name_;
  std::optional<std::string> previous_;
};

struct Outcome {
  int status;
  std::string out;
  std::string err;

  /// Of simple CSV: the cells under a header.
  [[nodiscard]] std::vector<std::string> column(const std::string& name) const;
  [[nodiscard]] Point values(const std::string& name) const;
};

/// A fresh folder, and a shell in it that has `manyroots` on its path and $EXAMPLES set.
class Workspace {
 public:
  Workspace();
  Workspace(const Workspace&) = delete;
  Workspace& operator=(const Workspace&) = delete;
  ~Workspace();

  [[nodiscard]] std::filesystem::path path(const std::string& name) const {
    return root_ / "work" / name;
  }
  void write(const std::string& name, const std::string& bytes) const;
  [[nodiscard]] std::string read(const std::string& name) const { return read_file(path(name)); }
  [[nodiscard]] std::vector<std::string> files() const;
  Outcome run(const std::string& script) const;

 private:
  std::filesystem::path root_;
};

}  // namespace manyroots::test
