// The client's end of the control socket.
#pragma once

#include <span>

#include "base/system.hpp"

namespace pscd::pscctl {

// The daemon cannot be reached, so there is no point in going on.
struct ConnectionError : std::runtime_error {
  using runtime_error::runtime_error;
};

class Connection {
 public:
  explicit Connection(const std::string& path);

  void send(const std::string& line);
  // Returns the next line of the reply. The wait has a time limit unless the call is `patient`.
  std::string receive(bool patient);
  // Whether receive() would have to wait.
  bool drained() const { return buffer_.find('\n', consumed_) == std::string::npos; }
  int descriptor() const { return socket_.get(); }

 private:
  Descriptor socket_;
  std::string buffer_;
  std::size_t consumed_ = 0;
};

}  // namespace pscd::pscctl
