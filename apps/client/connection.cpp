#include "apps/client/connection.hpp"

#include <poll.h>

#include <array>
#include <cstring>

#include "base/text.hpp"
#include "base/unix_socket.hpp"

namespace pscd::pscctl {
namespace {

constexpr int patience_seconds = 30;

}  // namespace

Connection::Connection(const std::string& path)
    : socket_(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
  if (with_path(connect, socket_.get(), path) == 0) return;
  const int error = errno;
  throw ConnectionError("cannot reach pscd at " + in_quotes(path) + ": " + std::strerror(error) +
                        (error == EACCES ? "; only the socket's owner and group may use it"
                                         : "; is it running, and is --socket right?"));
}

// A failed send is left for the next receive() to report, because the daemon may have sent a reason
// before it closed.
void Connection::send(const std::string& line) {
  ::send(socket_.get(), line.data(), line.size(), MSG_NOSIGNAL);
}

std::string Connection::receive(bool patient) {
  std::size_t end = 0;
  while ((end = buffer_.find('\n', consumed_)) == std::string::npos) {
    buffer_.erase(0, std::exchange(consumed_, 0));
    pollfd readable{socket_.get(), POLLIN, 0};
    if (poll(&readable, 1, patient ? -1 : patience_seconds * 1000) == 0) {
      throw ConnectionError("pscd has not answered for " + std::to_string(patience_seconds) + " s");
    }
    std::array<char, 65536> block;
    const ssize_t size = read(socket_.get(), block.data(), block.size());
    if (size < 0 && errno == EINTR) continue;
    if (size <= 0) throw ConnectionError("pscd closed the connection");
    buffer_.append(block.data(), static_cast<std::size_t>(size));
  }
  const std::size_t begin = std::exchange(consumed_, end + 1);
  return buffer_.substr(begin, end - begin);
}

}  // namespace pscd::pscctl
