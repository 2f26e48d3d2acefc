#include "control/model/store/store.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include "base/logger.hpp"
#include "base/scope_exit.hpp"
#include "base/text.hpp"

namespace pscd::control {
namespace {

bool is_busy(const std::exception& error) {
  const auto* own = dynamic_cast<const DatabaseError*>(&error);
  return own != nullptr && own->cause == DatabaseError::busy;
}

bool has_errno(const std::exception& error, std::errc wanted) {
  const auto* own = dynamic_cast<const std::system_error*>(&error);
  return own != nullptr && own->code() == wanted;
}

// Copies a store into memory, and gives the stamp of the file as it was copied.
std::pair<Database, StoreFile::Stamp> copy_store(const StoreFile& file, bool read_only) {
  Database database(file.path(), read_only);
  const DatabaseTransaction reading(database, "BEGIN");
  const std::int64_t pages = database.ask("PRAGMA page_count");  // after any rollback
  const StoreFile::Stamp stamp = file.stamp().value_or(StoreFile::Stamp{});
  if (pages == 0)
    throw std::runtime_error("it is empty; restore it, or remove it to start without it");
  tables::identify(database);
  if (stamp.size < pages * database.ask("PRAGMA page_size"))
    throw std::runtime_error("it has been cut short");
  return {database.copy_in_memory(), stamp};
}

}  // namespace

Store::Store(const std::string& folder, bool read_only) : read_only_(read_only) {
  if (!folder.empty()) file_.emplace(folder);
}

Database Store::read_file() try {
  if (!file_->exists()) return {};
  if (file_->never_written()) {
    if (!read_only_) std::filesystem::remove(file_->path());
    return {};
  }
  auto [copy, stamp] = copy_store(*file_, read_only_);
  stamp_ = stamp;
  return std::move(copy);
} catch (const DatabaseError& error) {
  if (!read_only_ || error.cause != DatabaseError::cannot_write) throw;
  return read_interrupted();
}

// A crash in the middle of a write leaves a journal, which only a writer can roll back. The daemon
// will, so a check does the same to a copy.
Database Store::read_interrupted() const {
  namespace fs = std::filesystem;
  std::error_code error;
  std::string folder = fs::temp_directory_path(error) / "pscd-check-XXXXXX";
  const bool made = !error && mkdtemp(folder.data()) != nullptr;
  const ScopeExit tidy([&] {
    if (made) fs::remove_all(folder, error);
  });
  const StoreFile scratch(folder);
  if (!made || !fs::copy_file(file_->journal(), scratch.journal(), error) ||
      !fs::copy_file(file_->path(), scratch.path(), error)) {
    throw StoreUnavailable("a write to it was interrupted, which the daemon will undo");
  }
  for (const fs::path& each : {scratch.path(), scratch.journal()})
    fs::permissions(each, fs::perms::owner_read | fs::perms::owner_write);
  return copy_store(scratch, false).first;
}

Stored Store::read(const Schema& schema,
                   const std::function<void(const Database&)>& read_more) try {
  if (!file_) return {};
  Database copy = read_file();
  tables::migrate(copy);
  Stored stored = tables::read(schema, copy);
  read_more(copy);
  copy_ = std::move(copy);
  return stored;
} catch (const std::runtime_error& error) {
  const std::string text =
      fmt::format("cannot use the store {}: {}", printable(file_->path().string()), error.what());
  // What root may not read, the daemon may not either.
  const bool forbidden = has_errno(error, std::errc::permission_denied) && geteuid() != 0;
  if (forbidden || is_busy(error) || dynamic_cast<const StoreUnavailable*>(&error) != nullptr) {
    throw StoreUnavailable(text);
  }
  throw std::runtime_error(text);
}

// Returns false if the file turns out to be damaged or no longer ours.
bool Store::update_file(const Batch& batch) {
  const auto follow_own_write = [&] {
    const auto now = file_->stamp();
    const bool ours = now && now->device == stamp_->device && now->inode == stamp_->inode &&
                      now->size >= stamp_->size;
    stamp_ = ours ? *now : StoreFile::Stamp{};
    return ours;
  };
  DatabaseTransaction in_memory(*copy_);
  tables::write(*copy_, batch);
  try {
    if (!on_disk_) {
      // A rollback journal needs no shared memory file, so the store opens on a full disk.
      on_disk_.emplace(file_->path(), false);
      on_disk_->run("PRAGMA journal_mode = TRUNCATE; PRAGMA synchronous = FULL");
    }
    DatabaseTransaction on_disk(*on_disk_);
    tables::migrate(*on_disk_);
    tables::write(*on_disk_, deferred_);
    tables::write(*on_disk_, batch);
    on_disk.commit();
  } catch (const DatabaseError& error) {
    on_disk_.reset();
    if (follow_own_write() && error.cause != DatabaseError::damaged) throw;
    stamp_ = StoreFile::Stamp{};
    return false;
  }
  if (!follow_own_write()) return false;
  in_memory.commit();
  return true;
}

// The file appears whole or not at all, so neither a crash nor a full disk leaves an empty one.
void Store::replace_file(const Batch& batch) {
  Database next = copy_->copy_in_memory();
  DatabaseTransaction all(next);
  tables::write(next, batch);
  all.commit();
  on_disk_.reset();
  const auto found = file_->stamp();
  const std::string path = printable(file_->path().string());  // nothing may throw after the write
  try {
    file_->replace(next.bytes());
  } catch (const std::system_error&) {
    // The refused batch may be in place already. Where there was a file before, maintain() finds it
    // changed and writes it again.
    if (!found) unlink(file_->path().c_str());
    throw;
  }
  if (stamp_ || found) {
    logger().warn("the store {} was {} while in use, and has been written again in full", path,
                  !found             ? "deleted"
                  : found->size == 0 ? "emptied"
                                     : "replaced or changed");
  }
  stamp_ = file_->stamp().value_or(StoreFile::Stamp{});
  copy_ = std::move(next);
}

void Store::commit(const Batch& batch) try {
  if (!intact() || !update_file(batch)) replace_file(batch);
  deferred_ = {};
  next_attempt_.reset();
} catch (const std::runtime_error& error) {
  throw Refusal(fmt::format(
      "cannot write the store {}: {}", printable(file_->path().string()),
      has_errno(error, std::errc::no_space_on_device) ? "the disk is full" : error.what()));
}

void Store::write(const Batch& batch) {
  if (!file_ || batch.steps.empty()) return;
  invariant(copy_.has_value(), "the store is read before it is written");
  commit(batch);
}

void Store::defer_retry(const Refusal& error, const char* consequence) {
  if (!next_attempt_) logger().warn("{}; {}", error.what(), consequence);
  next_attempt_ = std::chrono::steady_clock::now() + 1s;
}

void Store::write_or_defer(const Batch& batch) {
  try {
    write(batch);
  } catch (const Refusal& error) {
    defer_retry(error, "changes will be refused until it can be written");
    tables::write(*copy_, batch);
    deferred_.steps.insert(deferred_.steps.end(), batch.steps.begin(), batch.steps.end());
  }
}

void Store::maintain(bool urgent) {
  if (deferred_.steps.empty() && (!stamp_ || intact())) return;
  if (!urgent && next_attempt_ && std::chrono::steady_clock::now() < *next_attempt_) return;
  try {
    commit({});
  } catch (const Refusal& error) {
    defer_retry(error, "it has been lost, and a restart would be without it");
  }
}

}  // namespace pscd::control
