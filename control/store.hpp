// What outlives the process and is not in the file, in SQLite. docs/changes.md gives the format.
//
// A copy of the whole store is kept in memory, always at the newest schema version. So an older
// store is read without writing to it, and a file that is lost can be written again.
#pragma once

#include "control/store/batch.hpp"
#include "control/store/contents.hpp"
#include "control/store/database.hpp"
#include "control/store/file.hpp"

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
  // as it is.
  Stored read();
  // Returns once the batch is on the disk. Throws a Refusal, and nothing is written.
  void write(const Batch& batch);
  // For a batch that must not stop us: if it fails, it goes ahead of the next.
  void write_or_owe(const Batch& batch);
  // Call it often. It writes what is owed, and the whole store if the file is no longer as we left
  // it. After a failure it tries only once a second, unless it is `urgent`.
  void maintain(bool urgent);

 private:
  Database read_file();
  Database read_interrupted() const;
  bool intact() const { return stamp_ && file_->stamp() == stamp_; }
  void commit(const Batch& batch);
  bool update_file(const Batch& batch);
  void replace_file(const Batch& batch);

  std::optional<StoreFile> file_;
  bool read_only_;
  std::optional<Database> copy_;           // with what is owed
  std::optional<Database> on_disk_;        // open from one write to the next
  std::optional<StoreFile::Stamp> stamp_;  // as we left the file, if there has been one
  Batch owed_;
  std::optional<Instant> next_attempt_;  // while maintain() fails
};

}  // namespace pscd::control
