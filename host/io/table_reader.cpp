#include "host/io/table_reader.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <manyroots/error.hpp>
#include <span>

#include "host/io/npy_header.hpp"
#include "host/util/text.hpp"

namespace manyroots::io {

void EmptyLines::add(const EmptyLines& more, bool has_rows) {
  for (std::size_t k = 0; k < more.seen && seen + k < first.size(); ++k)
    first[seen + k] = more.first[k];
  if (has_rows || more.count > 0) count = seen + more.count;
  seen += more.seen;
}

std::optional<std::string> EmptyLines::note() const {
  if (count == 0) return std::nullopt;
  if (count == 1)
    return fmt::format("line {} is blank in every column, so it gives no row", first[0]);
  const std::size_t listed = std::min<std::uint64_t>(count - 1, first.size());
  return fmt::format("lines {} and {} are blank in every column, so they give no row",
                     fmt::join(std::span(first).first(listed), ", "),
                     listed < first.size() ? std::to_string(first[listed])
                                           : util::with_commas(count - listed) + " more");
}

std::unique_ptr<TableReader> open_table(InputFile& file, const TableRequest& request) {
  const std::string_view start = file.peek(npy_magic.size());
  if (start == npy_magic) return open_npy(file, request);
  static constexpr std::array<std::pair<std::string_view, std::string_view>, 5> others = {{
      {"PK\x03\x04", "a zip archive, such as .xlsx, .ods or .npz; save the table as CSV or .npy"},
      {"\xD0\xCF\x11\xE0", "an Excel workbook; save the table as CSV"},
      {"\x1F\x8B",
       "compressed; unpack it into the standard input: zcat FILE | manyroots solve … --input -"},
      {"PAR1\x15", "a Parquet file; save the table as CSV or .npy"},
      {"\x89HDF", "an HDF5 file; save the table as CSV or .npy"},
  }};
  for (const auto& [magic, what] : others) {
    if (start.starts_with(magic)) throw InputError(fmt::format("{} is {}", file.name(), what));
  }
  return open_csv(file, request);
}

}  // namespace manyroots::io
