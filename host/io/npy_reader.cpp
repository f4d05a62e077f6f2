#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <manyroots/error.hpp>

#include "host/io/checksum.hpp"
#include "host/io/column_names.hpp"
#include "host/io/npy_header.hpp"
#include "host/util/text.hpp"

namespace manyroots::io {
namespace {

class NpyReader final : public TableReader {
 public:
  NpyReader(InputFile& file, const TableRequest& request) : file_(file) {
    const ColumnNames names(request);
    // Only its header tells whether a pipe would have to be read out of order.
    if (file.peek(4096).find("'fortran_order': True") != std::string_view::npos)
      file.make_seekable();
    header_ = read_npy_header(file);
    const auto& shape = header_.shape;
    if (shape.size() > (header_.structured ? 1U : 2U)) {
      throw InputError(fmt::format("{}: the array has shape ({}); a table has one row a system",
                                   file.name(), fmt::join(shape, ", ")));
    }
    expected_rows = shape.empty() ? 1 : shape[0];
    if (header_.structured && !request.columns.empty())
      throw InputError(fmt::format("{}: its fields have names; leave out --columns", file.name()));
    if (request.header_line > 0)
      throw InputError(
          fmt::format("{}: a .npy file has no lines; leave out --header", file.name()));
    if (header_.structured) {
      for (const NpyField& field : header_.fields) add_field(field);
    } else {
      for (const std::string& name : names.supply(shape.size() == 2 ? shape[1] : 1, file.name()))
        add_field({name, header_.fields[0].type});
      by_column_ = header_.fortran_order && shape.size() == 2;
    }
    names.assign_roles(*this, header_.structured, file.name());
    beginning = Checksum::of(write_npy_header(header_));
    for (const Field& field : fields) {
      if (field.is_needed() && !field.type.is_number()) {
        throw InputError(fmt::format("{}: the column '{}' has the type {}; it must hold numbers",
                                     file.name(), util::printable(field.name), field.type.text()));
      }
    }
    if (file.size() && (*file.size() - header_.bytes) / row_bytes_ < expected_rows) fail_short();
  }

  Block sample() override {
    Block block;
    read(std::min<std::uint64_t>(expected_rows, std::max<std::size_t>((1 << 16) / row_bytes_, 1)),
         block, true);
    return block;
  }

  bool next(std::size_t rows, Block& block) override {
    rows = std::min<std::uint64_t>(
        {rows, expected_rows - next_row_, std::max<std::size_t>((1 << 26) / row_bytes_, 1)});
    read(rows, block, false);
    next_row_ += rows;
    return rows > 0;
  }

  void parse(Block& block, Rows& rows) const override {
    rows.count = block.bytes.size() / row_bytes_;
    rows.numbers.resize(fields.size());
    rows.carried.resize(fields.size());
    rows.problems.clear();
    for (std::size_t k = 0; k < fields.size(); ++k) {
      const ColumnData data{block.bytes.data() + offsets_[fields[k].column], row_bytes_};
      rows.carried[k] = data;
      if (!fields[k].is_needed()) continue;
      std::vector<double>& numbers = rows.numbers[k];
      numbers.resize(rows.count);
      const Dtype& type = fields[k].type;
      if (type.kind == 'f' && type.size == sizeof(double) && !type.big_endian) {
        for (std::size_t row = 0; row < rows.count; ++row)
          std::memcpy(&numbers[row], data.first + row * data.stride, sizeof(double));
      } else {
        for (std::size_t row = 0; row < rows.count; ++row)
          numbers[row] = type.to_number(data.first + row * data.stride);
      }
      for (std::size_t row = 0; row < rows.count; ++row) {
        if (!std::isnan(numbers[row]) || rows.problems.size() >= Rows::most_problems) continue;
        rows.problems.push_back(fmt::format("row {} (from 0), column '{}': NaN",
                                            block.position + row, util::printable(fields[k].name)));
      }
    }
  }

 private:
  [[noreturn]] void fail_short() const {
    throw InputError(fmt::format("{}: the file ends before the {} that its header announces",
                                 file_.name(), util::counted(expected_rows, "row")));
  }

  void add_field(NpyField field) {
    if (field.type.kind == 'c') {
      field.type = {'f', field.type.size / 2, field.type.big_endian};
      add_field({field.name + ".re", field.type});
      return add_field({field.name + ".im", field.type});
    }
    if (field.type.kind != 'V') {
      fields.push_back(
          {.name = field.name, .type = field.type, .holds_numbers = field.type.is_number()});
      offsets_.push_back(row_bytes_);
    }
    row_bytes_ += field.type.size;
    if (row_bytes_ > 1 << 26)
      throw InputError(fmt::format("{}: a row is longer than the limit of 64 MiB", file_.name()));
  }

  void read(std::size_t rows, Block& block, bool peeks) {
    block.position = next_row_;
    block.bytes.resize(rows * row_bytes_);
    if (by_column_) return read_columns(rows, block);
    const std::size_t size = block.bytes.size();
    if ((peeks ? file_.peek(size).copy(block.bytes.data(), size)
               : file_.read(block.bytes.data(), size)) < size)
      fail_short();
  }

  void read_columns(std::size_t rows, Block& block) {
    const std::size_t cell = header_.fields[0].type.size;
    column_.resize(rows * cell);
    for (std::size_t offset = 0; offset < row_bytes_; offset += cell) {
      file_.seek(header_.bytes + offset * expected_rows + next_row_ * cell);
      if (file_.read(column_.data(), column_.size()) < column_.size()) fail_short();
      for (std::size_t row = 0; row < rows; ++row)
        std::memcpy(&block.bytes[row * row_bytes_ + offset], &column_[row * cell], cell);
    }
  }

  InputFile& file_;
  NpyHeader header_;
  bool by_column_ = false;
  std::vector<std::size_t> offsets_;
  std::size_t row_bytes_ = 0;
  std::uint64_t next_row_ = 0;
  std::string column_;
};

}  // namespace

std::unique_ptr<TableReader> open_npy(InputFile& file, const TableRequest& request) {
  return std::make_unique<NpyReader>(file, request);
}

}  // namespace manyroots::io
