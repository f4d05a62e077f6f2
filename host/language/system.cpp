#include <algorithm>
#include <manyroots/error.hpp>
#include <manyroots/system.hpp>

#include "host/language/compile.hpp"
#include "host/language/equation_file.hpp"
#include "host/model/evaluator.hpp"

namespace manyroots {
namespace {

std::optional<std::size_t> position(const std::vector<std::string>& names, std::string_view name) {
  const auto found = std::ranges::find(names, name);
  if (found == names.end()) return std::nullopt;
  return found - names.begin();
}

std::vector<double> declared_values(const std::shared_ptr<const model::Model>& model,
                                    const std::vector<model::NodeId>& nodes) {
  const model::Evaluator<double> evaluator(model);
  std::vector<double> values(nodes.size());
  std::ranges::transform(nodes, values.begin(), [&](model::NodeId id) { return evaluator[id]; });
  return values;
}

}  // namespace

System::System(std::string_view equations, const std::vector<Setting>& settings,
               std::string_view origin)
    : model_(language::compile({origin, equations}, settings)) {}

System::System(std::shared_ptr<const model::Model> model) : model_(std::move(model)) {}

System System::with_data(std::string_view equations, const std::vector<DataColumn>& data,
                         const std::vector<Setting>& settings, std::string_view origin) {
  return System(language::compile({origin, equations}, settings, data));
}

System System::from_file(const std::filesystem::path& path, const std::vector<Setting>& settings,
                         const std::vector<DataColumn>& data) {
  return with_data(language::read_equations(path), data, settings, path.string());
}

const std::shared_ptr<const model::Model>& System::model() const {
  if (!model_->surplus_error.empty()) throw InputError(model_->surplus_error);
  return model_;
}

std::size_t System::equation_count() const { return model_->residuals.size(); }
std::size_t System::size() const { return model_->unknown_names.size(); }
const std::vector<std::string>& System::unknowns() const { return model_->unknown_names; }
const std::vector<std::string>& System::params() const { return model_->param_names; }
std::optional<std::size_t> System::find_unknown(std::string_view name) const {
  return position(unknowns(), name);
}
std::optional<std::size_t> System::find_param(std::string_view name) const {
  return position(params(), name);
}
std::vector<double> System::default_params() const {
  return declared_values(model_, model_->param_defaults);
}
std::vector<double> System::default_starts() const {
  return declared_values(model_, model_->starts);
}

}  // namespace manyroots
