#pragma once

#include <filesystem>
#include <string>

namespace manyroots::language {

/// As UTF-8. It stops just past the limit on equations, which the compiler then names.
std::string read_equations(const std::filesystem::path& path);

}  // namespace manyroots::language
