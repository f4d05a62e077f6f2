#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "host/io/dtype.hpp"
#include "host/io/input_file.hpp"

namespace manyroots::io {

inline constexpr std::string_view npy_magic = "\x93NUMPY";

struct NpyField {
  /// Empty in a plain array, and for padding.
  std::string name;
  Dtype type;
};

struct NpyHeader {
  std::vector<NpyField> fields;
  bool structured = false;
  bool fortran_order = false;
  std::vector<std::uint64_t> shape;
  /// Where the data begins.
  std::uint64_t bytes = 0;
};

/// Throws an InputError for a file that is damaged, or holds what no table can.
NpyHeader read_npy_header(InputFile& file);

/// Its length does not depend on the shape's numbers, so it can be rewritten once they are known.
std::string write_npy_header(const NpyHeader& header);

}  // namespace manyroots::io
