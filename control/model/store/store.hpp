// The store keeps, in SQLite, what must outlive the process and is not in the configuration file.
// It is used by the slow path's thread alone. docs/changes.md gives the format.
//
// A copy of the whole store is kept in memory, always at the newest schema version. So an older
// store is read without writing to it, and a file that is lost can be written again.
#pragma once

#include "base/time.hpp"
#include "control/model/store/file.hpp"
#include "control/model/store/tables.hpp"

namespace pscd::control {

// A store that could not be looked at, which says nothing about whether it is sound.
struct StoreUnavailable : std::runtime_error {
  using runtime_error::runtime_error;
};

class Store {
 public:
  // With no folder it keeps nothing.
  explicit Store(const std::string& folder, bool read_only = false);

  // Throws std::runtime_error if the store is damaged or newer than this program. It is then left
  // as it is. `read_more` reads the tables of the features, and may throw likewise.
  Stored read(const Schema& schema, const std::function<void(const Database&)>& read_more);
  // Returns once the batch is on the disk. If it throws, nothing is written. Call read() first.
  void write(const Batch& batch);
  // For a batch whose failure must not stop the node. It is then written ahead of the next one.
  void write_or_defer(const Batch& batch);
  // Call it often. It writes what was deferred, and the whole store if the file is no longer as we
  // left it. After a failure it tries only once a second, unless it is `urgent`.
  void maintain(bool urgent);

 private:
  Database read_file();
  Database read_interrupted() const;
  bool intact() const { return stamp_ && file_->stamp() == stamp_; }
  void commit(const Batch& batch);
  void defer_retry(const Refusal& error, const char* consequence);
  bool update_file(const Batch& batch);
  void replace_file(const Batch& batch);

  std::optional<StoreFile> file_;
  bool read_only_;
  std::optional<Database> copy_;           // includes what was deferred
  std::optional<Database> on_disk_;        // open from one write to the next
  std::optional<StoreFile::Stamp> stamp_;  // as we left the file, if there has been one
  Batch deferred_;
  std::optional<Instant> next_attempt_;  // while maintain() fails
};

}  // namespace pscd::control
