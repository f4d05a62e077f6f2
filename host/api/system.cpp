#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <manyroots/error.hpp>
#include <manyroots/system.hpp>

#include "host/language/compile.hpp"
#include "host/model/evaluator.hpp"
#include "host/model/limits.hpp"
#include "host/util/encoding.hpp"
#include "host/util/text.hpp"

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

/// Stops just past the limit on equations, which the compiler then names.
std::string read_equations(const std::filesystem::path& path) {
  const auto fail = [&] {
    throw InputError(fmt::format("cannot read the equations in '{}': {}",
                                 util::printable(path.string(), 4096), std::strerror(errno)));
  };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"),
                                                             &std::fclose);
  if (!file) fail();
  util::TextDecoder decoder;
  std::string text;
  std::array<char, 1 << 14> block{};
  for (bool last = false; !last && text.size() <= model::max_text_bytes;) {
    const std::size_t count = std::fread(block.data(), 1, block.size(), file.get());
    if (std::ferror(file.get()) != 0) fail();
    last = count < block.size();
    decoder.decode({block.data(), count}, last, text);
  }
  return text;
}

}  // namespace

System::System(std::string_view equations, const std::vector<Setting>& settings,
               std::string_view origin)
    : model_(language::compile({origin, equations}, settings)) {}

System::System(std::shared_ptr<const model::Model> model) : model_(std::move(model)) {}

System System::from_file(const std::filesystem::path& path, const std::vector<Setting>& settings) {
  return System(read_equations(path), settings, path.string());
}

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
