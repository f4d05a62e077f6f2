#include "host/io/npy_header.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <cstring>
#include <manyroots/error.hpp>

#include "host/util/text.hpp"

namespace manyroots::io {
namespace {

/// Reads the Python dictionary that heads a .npy file.
class DictionaryReader {
 public:
  DictionaryReader(std::string_view text, bool is_utf8, const std::string& file)
      : rest_(text), is_utf8_(is_utf8), file_(file) {}

  void read(NpyHeader& header) {
    read_sequence("{", "}", [&] {
      const std::string key = read_string();
      expect(":");
      if (key == "descr") {
        read_description(header);
      } else if (key == "shape") {
        read_sequence("(", ")", [&] { header.shape.push_back(read_integer()); });
      } else {
        header.fortran_order = accept("True");
        if (!header.fortran_order) expect("False");
      }
    });
    if (header.fields.empty()) fail("its header is damaged");
  }

 private:
  [[noreturn]] void fail(std::string_view reason) const {
    throw InputError(fmt::format("{}: {}", file_, reason));
  }

  bool accept(std::string_view token) {
    rest_ = util::trim(rest_);
    if (!rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  void expect(std::string_view token) {
    if (!accept(token)) fail("its header is damaged");
  }

  template <class Item>
  void read_sequence(std::string_view open, std::string_view close, const Item& read_item) {
    expect(open);
    while (!accept(close)) {
      read_item();
      if (!accept(",")) return expect(close);
    }
  }

  std::uint64_t read_integer(int base = 10, std::size_t digits = std::string_view::npos) {
    accept("");
    std::uint64_t value = 0;
    const auto [end, error] =
        std::from_chars(rest_.data(), rest_.data() + std::min(digits, rest_.size()), value, base);
    if (error != std::errc{}) fail("its header is damaged");
    rest_.remove_prefix(end - rest_.data());
    if (base == 10) accept("L");
    return value;
  }

  char take() {
    if (rest_.empty()) fail("its header is damaged");
    const char next = rest_[0];
    rest_.remove_prefix(1);
    return next;
  }

  std::string read_string() {
    accept("u");
    const char quote = take();
    if (quote != '\'' && quote != '"') fail("its header is damaged");
    std::string text;
    for (char next = take(); next != quote; next = take()) {
      if (next != '\\') {
        is_utf8_ ? text.push_back(next) : util::append_utf8(text, static_cast<unsigned char>(next));
        continue;
      }
      next = take();
      const std::size_t digits = next == 'x' ? 2 : next == 'u' ? 4 : next == 'U' ? 8 : 0;
      const char plain = next == 'n' ? '\n' : next == 't' ? '\t' : next == 'r' ? '\r' : next;
      util::append_utf8(text, digits > 0
                                  ? std::min<std::uint64_t>(read_integer(16, digits), 0x10FFFF)
                                  : static_cast<unsigned char>(plain));
    }
    if (!util::is_utf8(text)) fail("its header is damaged");
    return text;
  }

  Dtype read_type(const std::string& field) {
    if (accept("["))
      fail(fmt::format("the field '{}' has fields of its own; save a flat table",
                       util::printable(field)));
    const std::string text = read_string();
    if (const auto type = Dtype::parse(text)) return *type;
    fail(text.find('O') != std::string::npos
             ? "it holds Python objects; convert them to numbers or fixed-width strings"
             : fmt::format("the type '{}' is not supported; save it as float64",
                           util::printable(text)));
  }

  void read_description(NpyHeader& header) {
    accept("");
    header.structured = rest_.starts_with('[');
    header.fields.clear();
    if (!header.structured) return header.fields.push_back({"", read_type("")});
    read_sequence("[", "]", [&] {
      expect("(");
      const std::string name = read_string();
      expect(",");
      header.fields.push_back({name, read_type(name)});
      accept(",");
      if (!accept(")"))
        fail(fmt::format("the field '{}' is an array; give each of its cells a field",
                         util::printable(name)));
    });
  }

  std::string_view rest_;
  bool is_utf8_;
  const std::string& file_;
};

std::string python_string(std::string_view text) {
  std::string result = "'";
  while (!text.empty()) {
    const auto [code, length] = util::decode_utf8(text);
    const bool plain = length == 1 && code >= ' ' && code < 0x7F && code != '\'' && code != '\\';
    result +=
        plain ? std::string(1, text[0])
              : fmt::format("\\U{:08x}", length > 0 ? static_cast<std::uint32_t>(code) : 0xFFFD);
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return result + "'";
}

}  // namespace

NpyHeader read_npy_header(InputFile& file) {
  const auto read = [&](std::size_t size) {
    std::string bytes(size, '\0');
    if (file.read(bytes.data(), size) < size)
      throw InputError(fmt::format("{}: the file ends inside its header", file.name()));
    return bytes;
  };
  const int version = static_cast<unsigned char>(read(npy_magic.size() + 2)[npy_magic.size()]);
  const std::size_t length_bytes = version == 1 ? 2 : 4;
  std::uint32_t length = 0;
  std::memcpy(&length, read(length_bytes).data(), length_bytes);
  if (version < 1 || version > 3 || length > 1U << 26)
    throw InputError(fmt::format("{}: its header is damaged, or from a newer NumPy", file.name()));
  NpyHeader header;
  header.bytes = npy_magic.size() + 2 + length_bytes + length;
  DictionaryReader(read(length), version == 3, file.name()).read(header);
  return header;
}

std::string write_npy_header(const NpyHeader& header) {
  std::string description;
  for (const NpyField& field : header.fields)
    description += fmt::format("({}, '{}'), ", python_string(field.name), field.type.text());
  description =
      header.structured ? "[" + description + "]" : python_string(header.fields[0].type.text());
  const std::string shape =
      fmt::format("{}{}", fmt::join(header.shape, ", "), header.shape.size() == 1 ? "," : "");
  std::string text =
      fmt::format("{{'descr': {}, 'fortran_order': False, 'shape': ({}), }}", description, shape);
  constexpr std::size_t alignment = 64;
  const std::size_t longest = text.size() - shape.size() + 22 * header.shape.size() + 1;
  const std::size_t length_bytes = longest + alignment < 65536 ? 2 : 4;
  const std::size_t prefix = npy_magic.size() + 2 + length_bytes;
  const std::size_t length = (prefix + longest + alignment - 1) / alignment * alignment - prefix;
  text.resize(length - 1, ' ');
  return fmt::format("{}{}{}{}{}\n", npy_magic, static_cast<char>(length_bytes / 2), '\0',
                     std::string_view(reinterpret_cast<const char*>(&length), length_bytes), text);
}

}  // namespace manyroots::io
