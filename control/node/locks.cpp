#include "control/node/locks.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>

#include <filesystem>

#include "base/text.hpp"
#include "base/unix_socket.hpp"

namespace pscd::control {
namespace {

Descriptor lock(const std::filesystem::path& file, const std::string& what) {
  std::error_code error;
  if (file.has_parent_path()) std::filesystem::create_directories(file.parent_path(), error);
  check_code(-error.value(), "cannot make the folder for " + what);
  Descriptor held(check_errno(open(file.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600),
                              "cannot lock " + what));
  if (flock(held.get(), LOCK_EX | LOCK_NB) != 0) {
    throw std::runtime_error("another pscd is already running with " + what);
  }
  return held;
}

Descriptor lock_folder(const std::string& state_dir) {
  return lock(state_dir + "/lock", "the state_dir " + in_quotes(state_dir));
}

}  // namespace

FolderLock::FolderLock(const std::string& state_dir)
    : state_dir_(state_dir), lock_(lock_folder(state_dir)) {}

void FolderLock::renew() {
  struct stat held {};
  if (fstat(lock_.get(), &held) == 0 && held.st_nlink == 0) lock_ = lock_folder(state_dir_);
}

ControlSocket::ControlSocket(const std::string& path)
    : socket_path_(path), lock_(lock(path + ".lock", "the socket " + in_quotes(path))) {
  if (!remove_stale_socket(socket_path_)) {
    throw std::runtime_error("the socket " + in_quotes(socket_path_) +
                             " is taken by another program's file");
  }
}

ControlSocket::~ControlSocket() {
  if (listening_) unlink(socket_path_.c_str());
}

int ControlSocket::listen() {
  const std::string doing = "cannot listen on " + in_quotes(socket_path_);
  const int listener = check_errno(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0), doing);
  check_errno(with_path(bind, listener, socket_path_), doing);
  listening_ = true;
  // Nobody can connect before listen(), so the mode is in force for the first client.
  check_errno(chmod(socket_path_.c_str(), 0660), doing);
  check_errno(::listen(listener, SOMAXCONN), doing);
  return listener;
}

}  // namespace pscd::control
