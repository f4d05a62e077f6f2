#include "host/cli/job_identity.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <filesystem>
#include <manyroots/devices.hpp>
#include <sstream>

#include "host/io/checksum.hpp"
#include "host/language/equation_file.hpp"
#include "host/model/model.hpp"
#include "host/util/text.hpp"

namespace manyroots::cli {
namespace {

/// The compiled equations hold the values of --set and of any data.
void add_model(const model::Model& model, io::Checksum& checksum) {
  const auto add_numbers = [&](const auto&... numbers) {
    const std::array<std::uint64_t, sizeof...(numbers)> all = {
        static_cast<std::uint64_t>(numbers)...};
    checksum.add({reinterpret_cast<const char*>(all.data()), sizeof all});
  };
  for (const model::Node& node : model.nodes) add_numbers(node.op, node.a, node.b, node.c);
  for (const model::Literal& literal : model.literals) checksum.add(literal.text + " ");
  for (const auto* names : {&model.unknown_names, &model.param_names, &model.let_names}) {
    for (const std::string& name : *names) checksum.add(name + " ");
  }
  for (const auto* ids : {&model.residuals, &model.param_defaults, &model.starts,
                          &model.lower_bounds, &model.upper_bounds}) {
    add_numbers(ids->size());
    for (const model::NodeId id : *ids) add_numbers(id);
  }
  if (model.lets) add_model(*model.lets, checksum);
}

/// The tape only refers to what is not made of nodes. A pipe cannot be read a second time.
void add_text(const Arguments& arguments, io::Checksum& checksum) {
  std::error_code error;
  std::istringstream text(std::filesystem::is_regular_file(arguments.file, error)
                              ? language::read_equations(arguments.file)
                              : fmt::to_string(fmt::join(arguments.statements, "\n")));
  for (std::string line; std::getline(text, line);)
    checksum.add(util::trim(std::string_view(line).substr(0, line.find('#'))));
}

std::string in_hex(std::uint64_t checksum) { return fmt::format("{:016x}", checksum); }

}  // namespace

JobIdentity identify(const Arguments& arguments, const SolveJob& job, const Plan& plan,
                     std::string_view header) {
  JobIdentity identity = arguments.given;
  // These change no result, or count below by what they lead to. Any other option counts as typed.
  for (const char* name :
       {"--resume", "--quiet", "--json", "--threads", "--output", "SYSTEM", "--equations", "--set",
        "--data", "--input", "--method", "--backend", "--device"})
    identity.erase(name);
  // The record holds them as JSON, which has only valid UTF-8.
  for (auto& [name, value] : identity) value = util::printable(value, value.size());
  io::Checksum equations;
  add_model(*job.system().any_model(), equations);
  add_text(arguments, equations);
  identity["equations"] = in_hex(equations.value());
  identity["columns"] = in_hex(io::Checksum::of(header));
  identity["method"] = plan.method;
  identity["back end"] = plan.description;
  identity["version"] = version();
  identity["table"] = job.table() != nullptr ? in_hex(job.table()->beginning) : "none";
  if (job.input() != nullptr && job.input()->size()) {
    identity["table's end"] =
        in_hex(io::Checksum::of(job.input()->ending(1 << 20), *job.input()->size()));
  }
  return identity;
}

std::optional<std::string> difference(const JobIdentity& earlier, const JobIdentity& now) {
  const auto value = [](const JobIdentity& identity, const std::string& key) {
    const auto found = identity.find(key);
    return found != identity.end() ? util::printable(found->second, 200) : "";
  };
  const auto differs = [&](const std::string& key) {
    return earlier.contains(key) != now.contains(key) ||
           (now.contains(key) && earlier.at(key) != now.at(key));
  };
  const auto option = [&](const JobIdentity& identity, const std::string& key) {
    if (!identity.contains(key)) return "no " + key;
    return value(identity, key) == "true" ? key : key + " " + value(identity, key);
  };
  if (differs("back end")) {
    return fmt::format("it ran on {}, not on {}, which --backend and MANYROOTS_ISA can change",
                       value(earlier, "back end"), value(now, "back end"));
  }
  for (const char* key : {"version", "command", "method"}) {
    if (differs(key))
      return fmt::format("its {} was {}, not {}", key, value(earlier, key), value(now, key));
  }
  if (differs("equations")) return "its equations, or the values set in them, were different";
  for (const JobIdentity* identity : {&earlier, &now}) {
    for (const auto& [key, unused] : *identity) {
      if (key.starts_with("--") && differs(key))
        return fmt::format("it had {}, and this has {}", option(earlier, key), option(now, key));
    }
  }
  // A pipe has no end to look at.
  const std::string end = "table's end";
  if (differs("table") || (earlier.contains(end) && now.contains(end) && differs(end)))
    return "its table was different";
  if (differs("columns")) return "its columns were different";
  return std::nullopt;
}

}  // namespace manyroots::cli
