// A Command is a running shell command of the user's, which fails or restores the device.
#pragma once

#include <sys/types.h>

#include <string>

namespace pscd::probe {

// It has a session of its own, so Ctrl-C cannot stop it half way. It has no input, and its output
// goes to standard error, which leaves standard output to the report.
class Command {
 public:
  explicit Command(std::string text);
  Command(const Command&) = delete;
  Command& operator=(const Command&) = delete;
  // If the command still runs, this kills it and all that it has started.
  ~Command();

  bool ended();
  // Once it has ended: how it failed, as in "exited with status 3", or nothing.
  std::string failure() const;

 private:
  pid_t process_ = 0;
  bool ended_ = false;
  int status_ = 0;
};

}  // namespace pscd::probe
