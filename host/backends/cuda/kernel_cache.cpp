#include "host/backends/cuda/kernel_cache.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "host/util/bytes.hpp"

namespace manyroots::cuda {
namespace {

constexpr std::string_view cache_format = "manyroots kernel 1\n";

/// FNV-1a. It guards against damage; the folder's permissions guard against malice.
std::uint64_t checksum(std::string_view bytes) {
  std::uint64_t hash = 0xCBF29CE484222325;
  for (const char byte : bytes) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001B3;
  return hash;
}

/// Empty unless the folder is the user's own, and nobody else can write to it.
std::filesystem::path cache_file(const std::string& key) {
  const char* cache_home = std::getenv("XDG_CACHE_HOME");
  const char* home = std::getenv("HOME");
  std::filesystem::path folder = cache_home != nullptr && *cache_home != '\0' ? cache_home
                                 : home != nullptr ? std::filesystem::path(home) / ".cache"
                                                   : "";
  if (folder.empty()) return {};
  std::error_code ignored;
  std::filesystem::create_directories(folder, ignored);
  folder /= "manyroots";
  mkdir(folder.c_str(), 0700);
  struct stat facts {};
  if (stat(folder.c_str(), &facts) != 0 || facts.st_uid != geteuid() ||
      (facts.st_mode & (S_IWGRP | S_IWOTH)) != 0)
    return {};
  return folder / fmt::format("{:016x}.kernel", checksum(key));
}

}  // namespace

bool load_cached(const std::string& key, Kernel& kernel) {
  const std::filesystem::path path = cache_file(key);
  std::error_code error;
  const std::uintmax_t size = std::filesystem::file_size(path, error);
  std::uint64_t sum = 0;
  if (error || size < sizeof sum + cache_format.size() || size > 1 << 28) return false;
  std::string bytes(size, '\0');
  if (!std::ifstream(path, std::ios::binary).read(bytes.data(), static_cast<std::streamsize>(size)))
    return false;
  std::string_view rest = bytes;
  util::unpack(rest, sum);
  if (sum != checksum(rest) || !rest.starts_with(cache_format)) return false;
  rest.remove_prefix(cache_format.size());
  std::string stored_key;
  util::unpack(rest, stored_key);
  if (stored_key != key) return false;
  util::unpack_all(rest, kernel.registers, kernel.local_bytes, kernel.ptx, kernel.cubin);
  return true;
}

void store_cached(const std::string& key, const Kernel& kernel) {
  const std::filesystem::path path = cache_file(key);
  if (path.empty()) return;
  util::Bytes body;
  util::append(body, cache_format);
  util::pack_all(body, key, kernel.registers, kernel.local_bytes, kernel.ptx, kernel.cubin);
  util::Bytes bytes;
  util::pack(bytes, checksum(util::view(body)));
  util::append(bytes, util::view(body));

  std::string temporary = path.string() + ".XXXXXX";
  const int file = mkstemp(temporary.data());
  if (file < 0) return;
  const bool written =
      write(file, bytes.data(), bytes.size()) == static_cast<ssize_t>(bytes.size());
  if (close(file) != 0 || !written || rename(temporary.c_str(), path.c_str()) != 0)
    unlink(temporary.c_str());
}

}  // namespace manyroots::cuda
