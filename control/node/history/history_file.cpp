#include "control/node/history/history_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <sys/statvfs.h>

#include "base/logger.hpp"
#include "base/scope_exit.hpp"
#include "base/text.hpp"
#include "control/model/model.hpp"

namespace pscd::control {
namespace {

constexpr std::int64_t history_application_id = 0x7073'6368;  // "psch"

// The periods are in the order of time, so that a mass failure writes to few pages.
constexpr const char* history_tables = R"(
  CREATE TABLE entries (time_ns INTEGER NOT NULL, object TEXT NOT NULL, name TEXT NOT NULL,
                        event TEXT NOT NULL, text TEXT NOT NULL, fields TEXT NOT NULL);
  CREATE TABLE switchovers (time_ns INTEGER NOT NULL, object TEXT NOT NULL, name TEXT NOT NULL,
                            active INTEGER NOT NULL, cause INTEGER NOT NULL,
                            remote INTEGER NOT NULL, defects INTEGER NOT NULL,
                            detected_before_ns INTEGER NOT NULL, confirmed_after_ns INTEGER NOT NULL);
  CREATE TABLE accounts (number INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL,
                         opened_ns INTEGER NOT NULL, unavailable_ns INTEGER NOT NULL,
                         outages INTEGER NOT NULL, counted_until_ns INTEGER NOT NULL,
                         down_since_ns INTEGER NOT NULL, cause TEXT NOT NULL);
  CREATE TABLE outages (account INTEGER NOT NULL, start_ns INTEGER NOT NULL,
                        length_ns INTEGER NOT NULL, cause TEXT NOT NULL);
  CREATE TABLE periods (seconds INTEGER NOT NULL, start INTEGER NOT NULL, account INTEGER NOT NULL,
                        unavailable_ns INTEGER NOT NULL, switchovers INTEGER NOT NULL,
                        PRIMARY KEY (seconds, start, account)) WITHOUT ROWID)";

Database empty_history() {
  Database database;
  if (!Database::available()) return database;
  database.run(
      fmt::format("{}; PRAGMA application_id = {}; PRAGMA user_version = {};"
                  "PRAGMA max_page_count = 8192",
                  history_tables, history_application_id, HistoryFile::version));
  return database;
}

bool shows_damage(const DatabaseError& error) {
  return error.cause == DatabaseError::damaged || error.cause == DatabaseError::bad_query;
}

// The size of the disk and what is free of it, in bytes. One that does not say is taken to be
// large.
std::pair<std::uint64_t, std::uint64_t> room_at(const std::filesystem::path& folder) {
  struct statvfs disk {};
  if (statvfs(folder.c_str(), &disk) != 0 || disk.f_blocks == 0) return {UINT64_MAX, UINT64_MAX};
  return {disk.f_blocks * disk.f_frsize, disk.f_bavail * disk.f_frsize};
}

std::optional<std::uint64_t> inode_at(const std::filesystem::path& path) {
  struct stat found {};
  return stat(path.c_str(), &found) == 0 ? std::optional(found.st_ino) : std::nullopt;
}

}  // namespace

HistoryFile::HistoryFile(const std::string& folder) : database_(empty_history()), alive_(folder) {
  if (folder.empty()) return;
  path_ = std::filesystem::absolute(folder) / "history.db";
  try {
    inode_at(path_) ? open() : create();
  } catch (const std::runtime_error& error) {
    note_trouble(error.what());
    // A file that is there and could not be opened must not be written over.
    if (inode_at(path_)) path_.clear();
  }
}

// A write-ahead log survives the end of the process without a wait for the disk. With the lock held
// for good it needs no shared memory file.
void HistoryFile::open() try {
  Database opened(path_, false);
  opened.run("PRAGMA busy_timeout = 0; PRAGMA locking_mode = EXCLUSIVE");
  if (opened.ask("PRAGMA application_id") != history_application_id) {
    opened = {};
    return set_aside("it is not a history of pscd's");
  }
  if (const std::int64_t found = opened.ask("PRAGMA user_version"); found > version)
    throw std::runtime_error(fmt::format("it has version {}, from a newer release", found));
  // The log takes a thirty-second of a small disk.
  const std::uint64_t pages =
      std::clamp<std::uint64_t>(room_at(path_.parent_path()).first / 32 / 4096, 4, 1000);
  opened.run(
      fmt::format("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;"
                  "PRAGMA wal_autocheckpoint = {}; PRAGMA journal_size_limit = 8388608",
                  pages));
  database_ = std::move(opened);
  inode_ = inode_at(path_);
} catch (const DatabaseError& error) {
  if (!shows_damage(error)) throw;
  set_aside(error.what());
}

// Copies what is open, which is in memory or has been deleted, to a file that appears whole.
void HistoryFile::create() {
  const std::string fresh = path_.string() + ".new";
  if (!has_room(static_cast<std::uint64_t>(database_.ask("PRAGMA page_count") *
                                           database_.ask("PRAGMA page_size")))) {
    if (inode_) start_afresh();  // a deleted file takes its room for as long as it is open
    throw std::runtime_error("the disk is full");
  }
  unlink(fresh.c_str());
  const ScopeExit tidy([&] { unlink(fresh.c_str()); });
  const Descriptor file(
      check_errno(::open(fresh.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600), "open"));
  {
    Statement copy(database_, "VACUUM INTO ?1");
    copy.bind(1, fresh);
    copy.next();
  }
  check_errno(fdatasync(file.get()), "sync");
  database_ = empty_history();  // first, since closing the old one deletes its log by name
  inode_.reset();
  unlink((path_.string() + "-wal").c_str());
  check_errno(rename(fresh.c_str(), path_.c_str()), "rename");
  open();
}

void HistoryFile::start_afresh() {
  database_ = empty_history();
  inode_.reset();
  ++losses_;
}

void HistoryFile::set_aside(const char* why) {
  logger().warn("the history {0} is damaged: {1}; it is kept as {0}.damaged, and a new one begins",
                printable(path_.string()), why);
  start_afresh();
  if (rename(path_.c_str(), (path_.string() + ".damaged").c_str()) != 0) path_.clear();
  next_check_ = {};
}

// The store needs the last of the disk more than the history does.
bool HistoryFile::has_room(std::uint64_t more) const {
  const auto [size, free] = room_at(path_.parent_path());
  return free >= more + std::min<std::uint64_t>(16U << 20, size / 2);
}

void HistoryFile::note_trouble(const std::string& why) {
  const std::string text =
      fmt::format("cannot write the history {}: {}", printable(path_.string()), why);
  if (std::exchange(trouble_, text).empty())
    logger().warn("{}; a restart would lose what happens meanwhile", trouble_);
}

bool HistoryFile::write(const std::function<void(Database&)>& work) {
  const Instant now = std::chrono::steady_clock::now();
  if (now < next_write_ || !Database::available()) return false;
  try {
    if (inode_ && !has_room()) throw std::runtime_error("the disk is full");
    DatabaseTransaction all(database_);
    work(database_);
    all.commit();
  } catch (const std::runtime_error& error) {
    const auto* own = dynamic_cast<const DatabaseError*>(&error);
    inode_&& own != nullptr&& shows_damage(*own) ? set_aside(error.what())
                                                 : note_trouble(error.what());
    next_write_ = now + 1s;
    return false;
  }
  if (inode_ && !std::exchange(trouble_, {}).empty()) logger().info("the history is written again");
  return true;
}

void HistoryFile::read(const std::function<void(const Database&)>& work) try {
  if (Database::available()) work(database_);
} catch (const DatabaseError& error) {
  if (inode_ && shows_damage(error)) set_aside(error.what());
  throw Refusal(fmt::format("cannot read the history: {}", error.what()));
}

void HistoryFile::keep_last(Database& database, const char* table, std::int64_t rows) const {
  constexpr std::int64_t most_in_memory = 16'384;
  database.run(fmt::format("DELETE FROM {0} WHERE rowid <= (SELECT max(rowid) FROM {0}) - {1}",
                           table, inode_ ? rows : std::min(rows, most_in_memory)));
}

void HistoryFile::maintain(Instant now, bool urgent) {
  if (now >= next_check_) {
    next_check_ = now + 1s;
    alive_.renew();
    try {
      const auto found = path_.empty() ? inode_ : inode_at(path_);
      if (found && !inode_) {
        open();  // it has been made, and could not be opened then
        ++losses_;
      } else if (!path_.empty() && (!found || found != inode_)) {
        create();
      }
    } catch (const std::runtime_error& error) {
      note_trouble(error.what());
    }
  }
  alive_.note(now, inode_ && trouble_.empty(), urgent);
}

}  // namespace pscd::control
