#include "host/io/table_reader.hpp"

#include <fmt/format.h>

#include <array>
#include <manyroots/error.hpp>

#include "host/io/npy_header.hpp"

namespace manyroots::io {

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
