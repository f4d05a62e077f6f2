#pragma once

#include <cstdint>
#include <manyroots/batch.hpp>
#include <vector>

#include "host/backends/job.hpp"
#include "host/search/box_tape.hpp"
#include "kernels/search/fate.hpp"

namespace manyroots::search {

enum class Task {
  /// From a box's ends to kernels::VisitFields.
  visit,
  /// From a candidate's centre and radius to RootFields.
  isolate,
};

enum class Finding { root, out_of_bounds, undecided };

/// The numbers that Task::isolate leaves. The root comes first, and is the only one in the box of
/// that centre and radius.
struct RootFields {
  int n;

  [[nodiscard]] int error(int j) const { return n + j; }
  [[nodiscard]] int centre(int j) const { return 2 * n + j; }
  [[nodiscard]] int radius(int j) const { return 3 * n + j; }
  [[nodiscard]] int residual() const { return 4 * n; }
  [[nodiscard]] int finding() const { return 4 * n + 1; }
  [[nodiscard]] int end() const { return 4 * n + 2; }
};

/// Boxes of any rows, each as 2n numbers. Those of a row are next to one another.
struct Boxes {
  std::size_t width = 0;
  std::vector<std::uint32_t> rows = {};
  std::vector<double> numbers = {};

  [[nodiscard]] std::size_t size() const { return rows.size(); }
  [[nodiscard]] const double* operator[](std::size_t k) const { return &numbers[k * width]; }
  [[nodiscard]] double* operator[](std::size_t k) { return &numbers[k * width]; }

  void resize(std::size_t count) {
    rows.resize(count);
    numbers.resize(count * width);
  }
  void add(std::uint32_t row, const double* own) {
    rows.push_back(row);
    numbers.insert(numbers.end(), own, own + width);
  }
};

/// A system, and which of its params differ from row to row.
struct SearchJob {
  /// Every batch of the job must have the sample's kinds of column, and its constants.
  SearchJob(const std::shared_ptr<const model::Model>& model, const Batch& sample);

  [[nodiscard]] const model::Model& model() const { return *tape.model(); }
  [[nodiscard]] int size() const { return model().size(); }
  [[nodiscard]] int outputs(Task task) const {
    return task == Task::visit ? kernels::VisitFields{size()}.end() : RootFields{size()}.end();
  }
  /// The relaxation takes about n³ operations, and with one unknown it is the linear step again.
  [[nodiscard]] bool relaxes() const { return size() > 1 && size() <= 64; }

  BoxTape tape;
  /// The default tolerance, which a root must meet.
  backends::Job solving;
  std::vector<int> varying_params;
  /// The value of each other param, and whether it replaces the declared one.
  std::vector<double> params;
  std::vector<bool> param_is_given;
  /// Whether F needs a constant that may be at a pole, such as tan(pi/2). No cut would help then.
  bool has_doubtful_constant = false;
  /// About the instructions of a visit, on any machine.
  double visit_work = 0;
};

}  // namespace manyroots::search
