#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace manyroots {

namespace model {
struct Model;
}

/// Replaces the declared value of a const, a param or a start (a whole array, or a cell such as
/// `y[2]`). The value is a constant expression, and keeps every digit.
struct Setting {
  std::string name;
  std::string value;
};

/// The cells of an array that the equations declare with `data`. Each is exactly the double given.
struct DataColumn {
  std::string name;
  std::vector<double> values;
};

/// A system F(x; p) = 0 with its exact Jacobian. Immutable, and cheap to copy. One with more
/// equations than unknowns serves only for Options::fit.
class System {
 public:
  /// Parses UTF-8 equations. `origin` names them in error messages.
  explicit System(std::string_view equations, const std::vector<Setting>& settings = {},
                  std::string_view origin = "<equations>");
  explicit System(std::shared_ptr<const model::Model> model);

  /// For equations with a `data` statement. Columns that it does not name are ignored.
  [[nodiscard]] static System with_data(std::string_view equations,
                                        const std::vector<DataColumn>& data,
                                        const std::vector<Setting>& settings = {},
                                        std::string_view origin = "<equations>");
  [[nodiscard]] static System from_file(const std::filesystem::path& path,
                                        const std::vector<Setting>& settings = {},
                                        const std::vector<DataColumn>& data = {});

  /// The numbers of real unknowns and of real equations.
  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] std::size_t equation_count() const;
  /// Names in the order of declaration: `x`, `y[1]`, `z.re`.
  [[nodiscard]] const std::vector<std::string>& unknowns() const;
  [[nodiscard]] const std::vector<std::string>& params() const;
  [[nodiscard]] std::optional<std::size_t> find_unknown(std::string_view name) const;
  [[nodiscard]] std::optional<std::size_t> find_param(std::string_view name) const;

  /// The declared values. A param declared without one is NaN, and each batch must give it.
  [[nodiscard]] std::vector<double> default_params() const;
  /// The declared starts, at the default params.
  [[nodiscard]] std::vector<double> default_starts() const;

  /// The library's internal form; not part of the stable interface. The first throws an
  /// InputError for surplus equations.
  [[nodiscard]] const std::shared_ptr<const model::Model>& model() const;
  [[nodiscard]] const std::shared_ptr<const model::Model>& any_model() const { return model_; }

 private:
  std::shared_ptr<const model::Model> model_;
};

}  // namespace manyroots
