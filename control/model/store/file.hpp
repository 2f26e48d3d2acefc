// The store's file, as the file system sees it: whether it is still ours, and how it is replaced.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string_view>

namespace pscd::control {

class StoreFile {
 public:
  // Changes whenever the file is written to, or another takes its place.
  struct Stamp {
    std::uint64_t device = 0;
    std::uint64_t inode = 0;
    std::int64_t size = 0;
    std::int64_t modified_ns = 0;
    bool operator==(const Stamp&) const = default;
  };

  explicit StoreFile(const std::filesystem::path& folder);

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path journal() const { return beside("-journal"); }
  // Nothing if it is not there, or cannot be reached.
  std::optional<Stamp> stamp() const;
  // Throws std::runtime_error if it may exist and cannot be read: a std::system_error if that is
  // for a reason that the system gave.
  bool exists() const;
  // True if the journal shows that the file's first transaction was never committed. Releases
  // with schema version 1 made the file first and filled it afterwards.
  bool never_written() const;

  // Puts a new file in its place in one step, and returns when that is on the disk. Whatever was
  // there is kept as `state.db.found`, unless it is empty. Throws std::system_error.
  void replace(std::string_view bytes) const;

 private:
  std::filesystem::path beside(const char* suffix) const { return path_.string() + suffix; }

  std::filesystem::path path_;
};

}  // namespace pscd::control
