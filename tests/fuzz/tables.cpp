// Any bytes are either refused with an InputError, or give rows that can be written back.

#include <sys/mman.h>
#include <unistd.h>

#include <manyroots/error.hpp>

#include "host/io/output_file.hpp"
#include "host/io/table_reader.hpp"

namespace manyroots::io {
namespace {

void copy_table(const std::string& path, TableFormat format) {
  static const System system("param a, Rs = 1, K = 2; var x; x = a*Rs*K");
  InputFile file(path, {});
  const auto table =
      open_table(file, {.system = system, .needs_types = format == TableFormat::npy});
  std::vector<OutputColumn> columns;
  for (const Field& field : table->fields) {
    const auto content =
        table->holds_text ? OutputColumn::Content::text : OutputColumn::Content::stored;
    columns.push_back(field.is_needed() ? OutputColumn{field.name}
                                        : OutputColumn{field.name, field.type, content});
  }
  const TableWriter writer(format, columns);
  util::Bytes bytes;
  util::append(bytes, writer.header(0));
  Rows rows;
  Block block = table->sample();
  do {
    table->parse(block, rows);
    std::vector<ColumnData> data = rows.carried;
    for (std::size_t k = 0; k < data.size(); ++k) {
      if (table->fields[k].is_needed()) data[k] = ColumnData::of(rows.numbers[k].data());
    }
    writer.append_rows(data, rows.count, bytes);
  } while (table->next(3, block));
}

}  // namespace
}  // namespace manyroots::io

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  const int file = memfd_create("table", 0);
  manyroots::io::write_all(file, {bytes, size}, "the input");
  try {
    manyroots::io::copy_table("/proc/self/fd/" + std::to_string(file),
                              static_cast<manyroots::io::TableFormat>(size % 3));
  } catch (const manyroots::InputError&) {
    // A refusal is a right answer.
  }
  close(file);
  return 0;
}
