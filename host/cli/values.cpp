#include "host/cli/values.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cmath>

#include <manyroots/devices.hpp>
#include <manyroots/error.hpp>

#include "host/backends/gpu/gpu_module.hpp"
#include "host/language/compile.hpp"
#include "host/util/text.hpp"

namespace manyroots::cli {
namespace {

/// NAME=A:B:…, with the name optional. Errors name the option and show its form.
template <class Use>
auto parse_range(std::string_view option, const std::string& text, std::size_t count,
                 std::string_view form, const Use& use) {
  try {
    const std::size_t equals = text.find('=');
    const bool named = equals != std::string::npos;
    const std::vector<std::string> parts = split(named ? text.substr(equals + 1) : text, ':');
    if (parts.size() != count || (count == 3 && !named))
      throw InputError(fmt::format("write {}", form));
    return use(Side{named ? std::string(util::trim(text.substr(0, equals))) : "",
                    parse_real(parts[0]), parse_real(parts[1])},
               parts.back());
  } catch (const InputError& error) {
    throw InputError(fmt::format("{} {}: {}", option, util::printable(text), error.what()));
  }
}

}  // namespace

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts(1);
  int depth = 0;
  for (const char c : text) {
    // The name u[1,2] has a comma of its own.
    depth += c == '[' ? 1 : c == ']' ? -1 : 0;
    if (c == separator && depth == 0) {
      parts.emplace_back();
    } else {
      parts.back() += c;
    }
  }
  for (std::string& part : parts) part = std::string(util::trim(part));
  return parts;
}

double parse_real(const std::string& text) {
  try {
    return language::evaluate_constant({"", text});
  } catch (const InputError&) {
    throw InputError(fmt::format("'{}' is not a number", util::printable(text)));
  }
}

std::uint64_t parse_count(const std::string& text, std::uint64_t most) {
  std::uint64_t count = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
  const bool is_plain = error == std::errc{} && end == text.data() + text.size();
  const double value = is_plain ? 0 : parse_real(text);
  if (!(value >= 0) || value != std::floor(value))
    throw InputError(fmt::format("'{}' is not a whole number from 0 up", util::printable(text)));
  if (value >= 0x1p63 || std::max(count, static_cast<std::uint64_t>(value)) > most)
    throw InputError(fmt::format("'{}' is too large", util::printable(text)));
  return is_plain ? count : static_cast<std::uint64_t>(value);
}

std::vector<int> parse_devices(const std::string& text) {
  std::vector<int> indices;
  if (text == "all") {
    for (const Gpu& gpu : backends::visible_gpus()) indices.push_back(gpu.index);
    // With none, asking for the first one gives the reason.
    return indices.empty() ? std::vector{0} : indices;
  }
  for (const std::string& part : split(text, ','))
    indices.push_back(static_cast<int>(parse_count(part, 1 << 16)));
  return indices;
}

Sweep parse_sweep(const std::string& text) {
  return parse_range(
      "--sweep", text, 3, "NAME=LO:HI:COUNT", [](const Side& side, const std::string& count) {
        if (const double last = parse_real(count); last < 0 || last != std::floor(last))
          throw InputError(
              "the last number counts the points, and is no end or step; write NAME=LO:HI:COUNT");
        Sweep sweep{side, parse_count(count)};
        if (sweep.count == 0) throw InputError("the count must be at least 1");
        if (side.name.empty()) throw InputError("write NAME=LO:HI:COUNT");
        if (!std::isfinite(side.high - side.low))
          throw InputError("the ends, and the distance between them, must be finite");
        return sweep;
      });
}

std::string describe_sweep(const Sweep& sweep) {
  const auto& [name, low, high] = sweep.side;
  if (sweep.count == 1) return fmt::format("{}: 1 point, at {}", util::printable(name), low);
  return fmt::format("{}: {} from {} to {}, in steps of {:.6g}", util::printable(name),
                     util::counted(sweep.count, "point"), low, high,
                     (high - low) / static_cast<double>(sweep.count - 1));
}

Box parse_box(const std::vector<std::string>& sides) {
  Box box;
  for (const std::string& text : sides) {
    box.push_back(parse_range("--box", text, 2, "NAME=LO:HI, or LO:HI for every unknown",
                              [](const Side& side, const std::string& /*last*/) { return side; }));
  }
  return box;
}

std::pair<std::size_t, std::size_t> parse_size(const std::string& text, std::size_t fallback) {
  if (text.empty()) return {fallback, fallback};
  const std::vector<std::string> parts = split(util::lower_case(text), 'x');
  try {
    if (parts.size() > 2) throw InputError("it has too many parts");
    return {parse_count(parts.front()), parse_count(parts.back())};
  } catch (const InputError& error) {
    throw InputError(fmt::format("--size {}: {}; write WIDTHxHEIGHT, such as 1024x768",
                                 util::printable(text), error.what()));
  }
}

}  // namespace manyroots::cli
