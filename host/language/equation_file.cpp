#include "host/language/equation_file.hpp"

#include <fmt/format.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <manyroots/error.hpp>
#include <memory>

#include "host/model/limits.hpp"
#include "host/util/encoding.hpp"
#include "host/util/text.hpp"

namespace manyroots::language {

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

}  // namespace manyroots::language
