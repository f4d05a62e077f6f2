#pragma once

#include <manyroots/batch.hpp>
#include <manyroots/system.hpp>
#include <memory>
#include <span>
#include <string>
#include <vector>

namespace manyroots {

/// Works out some of a system's lets at the roots of a batch. Any number of threads may share it.
class Lets {
 public:
  /// A name may stand for a whole array or a complex number. Throws an InputError if it is no let.
  Lets(const System& system, const std::vector<std::string>& names);

  /// One for each real value: `power`, `flux[2]`, `w.re`.
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }

  /// Fills `values` with rows × names from a solved batch on the host, and with NaN where a row has
  /// not converged. They are computed in double, and no proof covers them.
  void evaluate(const Batch& batch, const Results& results, std::span<double> values) const;

 private:
  System system_;
  std::vector<std::string> names_;
  std::shared_ptr<const model::Model> tape_;
};

}  // namespace manyroots
