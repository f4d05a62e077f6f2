#include "host/io/table_writer.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstring>
#include <manyroots/options.hpp>
#include <unordered_set>

#include "host/io/npy_header.hpp"
#include "host/io/number_printer.hpp"
#include "host/io/numbers.hpp"
#include "host/io/output_file.hpp"
#include "host/util/text.hpp"

namespace manyroots::io {
namespace {

template <class T>
T load(const char* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

template <std::size_t Size>
void copy_cells(const ColumnData& column, std::size_t begin, std::size_t end, char* to,
                std::size_t stride) {
  const char* from = column.at(begin);
  const std::size_t step = column.stride;
#pragma GCC unroll 4
  for (std::size_t row = begin; row < end; ++row, from += step, to += stride)
    std::memcpy(to, from, Size);
}

void store_text(std::string_view text, const Dtype& type, char* to) {
  std::memset(to, 0, type.size);
  if (type.kind == 'U') {
    for (const char* end = to + type.size; !text.empty() && to < end; to += 4) {
      const auto [code, length] = util::decode_utf8(text);
      text.remove_prefix(std::max<std::size_t>(length, 1));
      const char32_t stored = to + 4 == end && !text.empty() ? U'…' : code;
      std::memcpy(to, &stored, 4);
    }
  } else if (type.kind == 'i') {
    const std::int64_t whole = std::strtoll(std::string(text).c_str(), nullptr, 10);
    std::memcpy(to, &whole, sizeof whole);
  } else {
    const double value = parse_plain_number(text).value_or(std::nan(""));
    std::memcpy(to, &value, sizeof value);
  }
}

void print_count(std::int32_t count, PrintedNumber& printed) {
  char* const text = printed.text.data();
  *text = static_cast<char>('0' + count % 10);
  printed.length = static_cast<std::uint8_t>(
      count >= 0 && count < 10 ? 1 : std::to_chars(text, text + longest_printed, count).ptr - text);
}

void print_status(Status status, PrintedNumber& printed) {
  // Nearly every row has this one, which a literal makes quick to copy.
  printed.length = static_cast<std::uint8_t>(
      status == Status::converged
          ? std::string_view("converged").copy(printed.text.data(), longest_printed)
          : to_string(status).copy(printed.text.data(), longest_printed));
}

/// A column on its way to CSV or JSON. Short cells are printed a run of rows at a time.
struct TextSource {
  enum Path : unsigned char { real, count, status, other };

  Path path;
  ColumnData data;
  std::array<PrintedNumber, most_printed_together> printed = {};

  void print(std::size_t first, std::size_t rows, bool json) {
    const ColumnData cells = data;
    if (path == real) {
      std::array<double, most_printed_together> values;  // NOLINT(*-member-init)
      for (std::size_t k = 0; k < rows; ++k) values[k] = load<double>(cells.at(first + k));
      print_numbers({values.data(), rows}, json, printed.data());
    } else if (path == count) {
      for (std::size_t k = 0; k < rows; ++k)
        print_count(load<std::int32_t>(cells.at(first + k)), printed[k]);
    } else if (path == status) {
      for (std::size_t k = 0; k < rows; ++k)
        print_status(load<Status>(cells.at(first + k)), printed[k]);
    }
  }
};

void append_other_cell(const OutputColumn& column, const char* cell, bool json,
                       util::Bytes& bytes) {
  const auto append_text = json ? append_json_text : append_csv_text;
  if (column.content == OutputColumn::Content::status)
    return append_text(bytes, to_string(load<Status>(cell)));
  if (column.content == OutputColumn::Content::proof)
    return append_text(bytes, to_string(load<Proof>(cell)));
  if (column.content == OutputColumn::Content::text)
    return append_text(bytes, load<std::string_view>(cell));
  const std::string text = column.type.to_text(cell);
  if (!column.type.is_number() || column.type.kind == 'b') return append_text(bytes, text);
  util::append(bytes, json && !std::isfinite(column.type.to_number(cell)) ? "null" : text);
}

}  // namespace

TableFormat table_format(const std::string& path, bool json) {
  const std::string extension = extension_of(path);
  if (extension == ".npy") return TableFormat::npy;
  return extension == ".json" || (json && is_standard_output(path)) ? TableFormat::json
                                                                    : TableFormat::csv;
}

void append_csv_text(util::Bytes& bytes, std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \n");
  const bool is_formula =
      first != std::string_view::npos &&
      std::string_view("=+-@\t\r").find(text[first]) != std::string_view::npos && text.size() > 1 &&
      !parse_plain_number(text);
  // Where a spreadsheet splits at semicolons or tabs, a formula could begin after one.
  const bool needs_quotes = std::ranges::any_of(text,
                                                [](char c) {
                                                  return c == ',' || c == '"' || c == ';' ||
                                                         static_cast<unsigned char>(c) < ' ';
                                                }) ||
                            text.starts_with(' ') || text.ends_with(' ') || text.starts_with("# ");
  if (needs_quotes) bytes.push_back('"');
  if (is_formula) bytes.push_back('\'');
  if (!needs_quotes) return util::append(bytes, text);
  for (const char c : text) util::append(bytes, c == '"' ? "\"\"" : std::string_view(&c, 1));
  bytes.push_back('"');
}

void append_json_text(util::Bytes& bytes, std::string_view text) {
  bytes.push_back('"');
  for (const char c : text) {
    if (c == '"' || c == '\\') bytes.push_back('\\');
    if (static_cast<unsigned char>(c) < ' ') {
      util::append(bytes, fmt::format("\\u{:04x}", static_cast<int>(c)));
    } else {
      bytes.push_back(c);
    }
  }
  bytes.push_back('"');
}

TableWriter::TableWriter(TableFormat format, std::vector<OutputColumn> columns)
    : format_(format), columns_(std::move(columns)) {
  std::unordered_set<std::string> taken;
  for (std::size_t k = columns_.size(); k-- > 0;) {
    std::string& name = columns_[k].name;
    if (name.empty() && format != TableFormat::csv) name = fmt::format("column{}", k + 1);
    const std::string stem = name;
    for (int count = 1; !taken.insert(name).second; ++count)
      name = fmt::format("{}_{}", stem, count);
  }
  for (const OutputColumn& column : columns_) {
    util::Bytes prefix;
    if (format == TableFormat::json) {
      util::append(prefix, prefixes_.empty() ? ",\n    {" : ", ");
      append_json_text(prefix, column.name);
    }
    util::append(prefix, format == TableFormat::json ? ": " : prefixes_.empty() ? "" : ",");
    prefixes_.emplace_back(util::view(prefix));
  }
}

std::string TableWriter::header(std::uint64_t rows) const {
  if (format_ == TableFormat::json) return "{\n  \"rows\": [";
  if (format_ == TableFormat::npy) {
    NpyHeader header{.fields = {}, .structured = true, .shape = {rows}};
    for (const OutputColumn& column : columns_) header.fields.push_back({column.name, column.type});
    return write_npy_header(header);
  }
  util::Bytes bytes;
  for (std::size_t k = 0; k < columns_.size(); ++k) {
    util::append(bytes, prefixes_[k]);
    append_csv_text(bytes, columns_[k].name);
  }
  return std::string(util::view(bytes)) + "\n";
}

void TableWriter::append_rows(std::span<const ColumnData> data, std::size_t rows,
                              util::Bytes& bytes) const {
  format_ == TableFormat::npy ? append_npy_rows(data, rows, bytes)
                              : append_text_rows(data, rows, bytes);
}

void TableWriter::append_text_rows(std::span<const ColumnData> data, std::size_t rows,
                                   util::Bytes& bytes) const {
  const bool json = format_ == TableFormat::json;
  std::vector<TextSource> sources;
  std::size_t room = 2;
  for (std::size_t k = 0; k < columns_.size(); ++k) {
    const std::string type =
        columns_[k].content == OutputColumn::Content::stored ? columns_[k].type.text() : "";
    const bool is_status = columns_[k].content == OutputColumn::Content::status && !json;
    sources.push_back({type == "<f8"   ? TextSource::real
                       : type == "<i4" ? TextSource::count
                       : is_status     ? TextSource::status
                                       : TextSource::other,
                       data[k]});
    room += prefixes_[k].size() + longest_printed + 1;
  }
  room *= most_printed_together;
  for (std::size_t first = 0; first < rows; first += most_printed_together) {
    const std::size_t count = std::min(most_printed_together, rows - first);
    for (TextSource& source : sources) source.print(first, count, json);
    bytes.reserve(bytes.size() + room);
    char* next = bytes.end();
    for (std::size_t place = 0; place < count; ++place) {
      for (std::size_t k = 0; const TextSource& source : sources) {
        if (json) next += prefixes_[k].copy(next, prefixes_[k].size());
        if (source.path != TextSource::other) [[likely]] {
          const std::size_t length = source.printed[place].length;
          std::memcpy(next, source.printed[place].text.data(), longest_printed);
          next += length;
        } else {
          bytes.resize(next - bytes.data());
          append_other_cell(columns_[k], source.data.at(first + place), json, bytes);
          bytes.reserve(bytes.size() + room);
          next = bytes.end();
        }
        if (!json) *next++ = ',';
        ++k;
      }
      *(json ? next++ : next - 1) = json ? '}' : '\n';
    }
    bytes.resize(next - bytes.data());
  }
}

void TableWriter::append_npy_rows(std::span<const ColumnData> data, std::size_t rows,
                                  util::Bytes& bytes) const {
  std::size_t stride = 0;
  for (const OutputColumn& column : columns_) stride += column.type.size;
  const std::size_t start = bytes.size();
  bytes.resize(start + rows * stride);
  // A column at a time, over as many rows as stay in the cache.
  constexpr std::size_t tile = 256;
  for (std::size_t begin = 0; begin < rows; begin += tile) {
    const std::size_t end = std::min(rows, begin + tile);
    char* to = bytes.data() + start + begin * stride;
    for (std::size_t k = 0; k < columns_.size(); to += columns_[k++].type.size) {
      const std::size_t size = columns_[k].type.size;
      if (columns_[k].content == OutputColumn::Content::text) {
        for (std::size_t row = begin; row < end; ++row)
          store_text(load<std::string_view>(data[k].at(row)), columns_[k].type,
                     to + (row - begin) * stride);
      } else if (data[k].repeat == 1 && (size == 8 || size == 4 || size == 1)) {
        (size == 8   ? copy_cells<8>
         : size == 4 ? copy_cells<4>
                     : copy_cells<1>)(data[k], begin, end, to, stride);
      } else {
        for (std::size_t row = begin; row < end; ++row)
          std::memcpy(to + (row - begin) * stride, data[k].at(row), size);
      }
    }
  }
}

}  // namespace manyroots::io
