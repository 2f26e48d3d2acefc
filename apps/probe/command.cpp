// This file starts a shell command and collects its status.
#include "apps/probe/command.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>

#include <array>
#include <csignal>

#include "base/system.hpp"

namespace pscd::probe {
namespace {

// Ctrl-C also ends the `tee` of a pipeline, and a command that wrote to it would die of SIGPIPE.
bool standard_error_is_gone() {
  pollfd output{STDERR_FILENO, 0, 0};
  return poll(&output, 1, 0) > 0;
}

}  // namespace

Command::Command(std::string text) {
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  if (standard_error_is_gone())
    posix_spawn_file_actions_addopen(&files, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
  posix_spawn_file_actions_adddup2(&files, STDERR_FILENO, STDOUT_FILENO);

  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t signals;
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  sigaddset(&signals, SIGPIPE);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  posix_spawnattr_setflags(&attributes,
                           POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);

  std::string shell = "/bin/sh";
  std::string flag = "-c";
  const std::array<char*, 4> words{shell.data(), flag.data(), text.data(), nullptr};
  const int error = posix_spawn(&process_, words[0], &files, &attributes, words.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  check_code(-error, "starting " + shell);
}

Command::~Command() {
  if (ended_) return;
  kill(-process_, SIGKILL);
  // A command that has become another user cannot be killed, and must not be waited for.
  if (kill(process_, SIGKILL) == 0) waitpid(process_, nullptr, 0);
}

bool Command::ended() {
  ended_ = ended_ || check_errno(waitpid(process_, &status_, WNOHANG), "waiting for a command") > 0;
  return ended_;
}

std::string Command::failure() const {
  if (WIFSIGNALED(status_)) return "was ended by signal " + std::to_string(WTERMSIG(status_));
  if (WEXITSTATUS(status_) == 0) return "";
  return "exited with status " + std::to_string(WEXITSTATUS(status_));
}

}  // namespace pscd::probe
