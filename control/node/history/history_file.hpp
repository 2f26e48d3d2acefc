// control/node/history/ keeps what has happened, so that it outlasts a restart: the journal of
// events, and the ledger of outages. It is used by the slow path's thread alone.
//
// The history has a file of its own, apart from the store, because it may be lost: no failure here
// stops a start, a change or a switch. docs/history.md gives the format.
#pragma once

#include <filesystem>
#include <functional>

#include "base/system.hpp"
#include "base/time.hpp"
#include "control/model/store/database.hpp"
#include "control/node/history/alive_file.hpp"

namespace pscd::control {

class HistoryFile {
 public:
  static constexpr std::int64_t version = 1;
  // One write runs about this many statements, so that the slow path's other work goes on.
  static constexpr std::size_t slice = 8192;

  // With no folder, or while the file cannot be made, a shorter history is kept in memory. In a
  // build without the store every write fails, so there is only what the callers have not written.
  explicit HistoryFile(const std::string& folder);

  // Runs `work` as one transaction. Returns false if that failed, or if the last one did so
  // recently that it is not worth trying.
  bool write(const std::function<void(Database&)>& work);
  // Throws a Refusal if the history cannot be read.
  void read(const std::function<void(const Database&)>& work);
  // Deletes the oldest rows of a table that is only appended to.
  void keep_last(Database& database, const char* table, std::int64_t rows) const;
  // This grows whenever a damaged history has been replaced by an empty one.
  std::uint32_t losses() const { return losses_; }
  // Why the history is not reaching the disk, or nothing.
  const std::string& trouble() const { return trouble_; }

  AliveFile& alive() { return alive_; }
  // Call it often. It notes that this run is alive, and makes the file again if it has gone.
  void maintain(Instant now, bool urgent);

 private:
  void open();
  void create();
  void set_aside(const char* why);
  void note_trouble(const std::string& why);
  bool has_room(std::uint64_t more = 0) const;
  void start_afresh();

  std::filesystem::path path_;  // empty: it stays in memory
  Database database_;
  std::optional<std::uint64_t> inode_;  // of the file that is open
  AliveFile alive_;
  std::uint32_t losses_ = 0;
  std::string trouble_;
  Instant next_write_;
  Instant next_check_;
};

}  // namespace pscd::control
