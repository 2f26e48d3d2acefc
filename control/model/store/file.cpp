#include "control/model/store/file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <fstream>

#include "base/scope_exit.hpp"
#include "base/system.hpp"

namespace pscd::control {
namespace {

template <typename Result>
Result or_errno(Result result) {
  if (result < 0) throw std::system_error(errno, std::generic_category());
  return result;
}

// Opens a file or a folder, writes `bytes` to it if there are any, and waits for the disk.
void write_and_sync(const std::filesystem::path& path, int flags, std::string_view bytes = {}) {
  // The store may come to hold passwords.
  const Descriptor held(or_errno(open(path.c_str(), flags | O_CLOEXEC, 0600)));
  const int file = held.get();
  while (!bytes.empty())
    bytes.remove_prefix(
        static_cast<std::size_t>(or_errno(write(file, bytes.data(), bytes.size()))));
  or_errno(fsync(file));
}

}  // namespace

// A symbolic link is followed, as SQLite does for the journal, so that replace() leaves it be.
StoreFile::StoreFile(const std::filesystem::path& folder)
    : path_(std::filesystem::absolute(folder / "state.db")) {
  std::error_code no_link;
  for (int depth = 0; depth < 8 && !no_link; ++depth) {
    const std::filesystem::path target = std::filesystem::read_symlink(path_, no_link);
    if (!no_link) path_ = path_.parent_path() / target;
  }
}

std::optional<StoreFile::Stamp> StoreFile::stamp() const {
  struct stat found {};
  if (stat(path_.c_str(), &found) != 0) return std::nullopt;
  return Stamp{found.st_dev, found.st_ino, found.st_size,
               std::int64_t{found.st_mtim.tv_sec} * 1'000'000'000 + found.st_mtim.tv_nsec};
}

bool StoreFile::exists() const {
  const int result = faccessat(AT_FDCWD, path_.c_str(), R_OK, AT_EACCESS);
  if (result != 0 && errno == ENOENT) return false;
  or_errno(result);
  if (!std::filesystem::is_regular_file(path_)) throw std::runtime_error("it is not a file");
  return true;
}

// A journal's header has the size in pages of the database before the transaction at offset 16, and
// the sector size, which is never 0, at 20. Its first byte is set before the database is touched.
bool StoreFile::never_written() const {
  std::array<char, 24> header{};
  if (!std::ifstream(journal(), std::ios::binary).read(header.data(), header.size())) return false;
  const auto is_zero = [&](std::size_t at) {
    return std::string_view(&header[at], 4) == std::string_view("\0\0\0\0", 4);
  };
  return is_zero(16) && !is_zero(20) && (header[0] != 0 || stamp().value_or(Stamp{}).size == 0);
}

void StoreFile::replace(std::string_view bytes) const {
  const std::filesystem::path folder = path_.parent_path();
  const std::filesystem::path fresh = beside(".new");
  if (std::filesystem::create_directories(folder)) write_and_sync(folder / "..", O_RDONLY);
  unlink(fresh.c_str());
  const ScopeExit tidy([&] { unlink(fresh.c_str()); });
  write_and_sync(fresh, O_WRONLY | O_CREAT | O_EXCL, bytes);

  if (stamp().value_or(Stamp{}).size > 0) {
    std::error_code ignored;  // ours matters more
    std::filesystem::remove(beside(".found"), ignored);
    std::filesystem::create_hard_link(path_, beside(".found"), ignored);
  }
  unlink(journal().c_str());  // or SQLite would roll the old file's pages into the new one
  or_errno(rename(fresh.c_str(), path_.c_str()));
  write_and_sync(folder, O_RDONLY);
}

}  // namespace pscd::control
