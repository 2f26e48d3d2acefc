// history.alive says when the node last ran, so that the next run knows how long it was away. It
// has two lines, each a Unix time of 20 digits.
#pragma once

#include <filesystem>

#include "base/system.hpp"
#include "base/time.hpp"

namespace pscd::control {

class AliveFile {
 public:
  // With no folder, nothing is read or written.
  explicit AliveFile(const std::string& folder);

  // When the run before this one was last alive, in Unix time; or 0.
  std::int64_t last_alive_ns() const { return last_alive_ns_; }
  // When the history was last being written in that run. It is earlier if the disk was full.
  std::int64_t last_written_ns() const { return last_written_ns_; }
  // While this is set, that time stays on the disk, since what follows from it is not there yet.
  void keep_last_alive(bool keep) { keeps_last_alive_ = keep; }

  // Makes the file again if it has gone.
  void renew();
  // Notes that this run is alive, and whether the history is `being_written`.
  void note(Instant now, bool being_written, bool urgent);

 private:
  std::filesystem::path path_;
  Descriptor file_;
  std::int64_t last_alive_ns_ = 0;
  std::int64_t last_written_ns_ = 0;
  bool keeps_last_alive_ = false;
  Instant next_note_;
};

}  // namespace pscd::control
