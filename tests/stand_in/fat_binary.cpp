#include "tests/stand_in/fat_binary.hpp"

#include <lz4.h>
#include <zstd.h>

#include <cstdint>

#include "tests/stand_in/machine.hpp"

// NVIDIA does not document this format. It is the same from CUDA 12.0 to 13.

namespace stand_in {
namespace {

struct FatHeader {
  std::uint32_t magic;
  std::uint16_t version;
  std::uint16_t header_bytes;
  std::uint64_t bytes;
};

struct FatWrapper {
  std::uint32_t magic;
  std::uint32_t version;
  const FatHeader* header;
};

struct FatEntry {
  static constexpr std::uint16_t ptx = 1;
  static constexpr std::uint64_t by_lz4 = 0x2000;
  static constexpr std::uint64_t by_zstd = 0x8000;

  std::uint16_t kind;
  std::uint16_t version;
  std::uint32_t header_bytes;
  std::uint64_t bytes;
  std::uint32_t packed_bytes;
  std::array<std::uint32_t, 5> target;
  std::uint64_t flags;
  std::uint64_t reserved;
  std::uint64_t unpacked_bytes;
};

std::string unpack(const FatEntry& entry, const char* bytes) {
  if ((entry.flags & (FatEntry::by_lz4 | FatEntry::by_zstd)) == 0) return {bytes, entry.bytes};
  std::string text(entry.unpacked_bytes, '\0');
  const std::size_t size =
      (entry.flags & FatEntry::by_zstd) != 0
          ? ZSTD_decompress(text.data(), text.size(), bytes, entry.packed_bytes)
          : LZ4_decompress_safe(bytes, text.data(), static_cast<int>(entry.packed_bytes),
                                static_cast<int>(text.size()));
  require(size == text.size(), "the PTX in the fat binary cannot be unpacked");
  return text;
}

}  // namespace

std::string ptx_of_fat_binary(const void* wrapper) {
  const FatHeader* header = static_cast<const FatWrapper*>(wrapper)->header;
  require(header->magic == 0xBA55ED50, "the form of the fat binary is beyond the stand-in");
  const char* next = reinterpret_cast<const char*>(header) + header->header_bytes;
  for (const char* end = next + header->bytes; next < end;) {
    const auto& entry = *reinterpret_cast<const FatEntry*>(next);
    if (entry.kind == FatEntry::ptx) return unpack(entry, next + entry.header_bytes).c_str();
    next += entry.header_bytes + entry.bytes;
  }
  throw Violation("the build holds no PTX; CUDAARCHS must name an architecture without -real");
}

}  // namespace stand_in
