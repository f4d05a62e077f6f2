#pragma once

#include <fmt/format.h>

#include <cstring>
#include <string_view>
#include <type_traits>
#include <vector>

namespace manyroots::util {

/// A buffer that grows without being filled with zeros.
using Bytes = fmt::basic_memory_buffer<char, 1>;

inline std::string_view view(const Bytes& bytes) { return {bytes.data(), bytes.size()}; }
inline void append(Bytes& bytes, std::string_view text) {
  bytes.append(text.data(), text.data() + text.size());
}

/// Packs values, and arrays of them, for another thread or another process of the same program.
template <class T>
void pack(Bytes& bytes, const T& value) {
  if constexpr (std::is_trivially_copyable_v<T>) {
    append(bytes, {reinterpret_cast<const char*>(&value), sizeof value});
  } else {
    pack(bytes, value.size());
    append(bytes, {reinterpret_cast<const char*>(value.data()), value.size() * sizeof(value[0])});
  }
}

/// Takes from the front of `bytes` what pack() put there.
template <class T>
void unpack(std::string_view& bytes, T& value) {
  void* place = &value;
  std::size_t size = sizeof value;
  if constexpr (!std::is_trivially_copyable_v<T>) {
    unpack(bytes, size);
    value.resize(size);
    place = value.data();
    size *= sizeof(value[0]);
  }
  if (size > 0) std::memcpy(place, bytes.data(), size);
  bytes.remove_prefix(size);
}

template <class... T>
void pack_all(Bytes& bytes, const T&... values) {
  (pack(bytes, values), ...);
}

template <class... T>
void unpack_all(std::string_view& bytes, T&... values) {
  (unpack(bytes, values), ...);
}

}  // namespace manyroots::util
