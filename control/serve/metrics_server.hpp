// Answers GET /metrics wherever the [metrics] section says, and follows changes to that section. It
// shares the slow path's thread, which prometheus-cpp's server cannot.
#pragma once

#include "control/serve/clients.hpp"
#include "control/serve/commands.hpp"

namespace pscd::control {

class MetricsServer final : Participant {
 public:
  // Throws if it cannot listen where the file says.
  MetricsServer(asio::io_context& loop, const Commands& commands);
  ~MetricsServer() override;

 private:
  using Listener = std::shared_ptr<Clients::Acceptor>;

  void prepare(Change& change) override;
  void commit(const Change& change) noexcept override;
  Listener listen(const config::Endpoint& where) const;
  void serve(Clients::Acceptor listener);

  asio::io_context& loop_;
  const Commands& commands_;
  std::weak_ptr<Clients> clients_;
  int listening_ = -1;  // their listener's descriptor
  std::weak_ptr<Clients::Acceptor> prepared_;
  FaultBarrier starting_{"starting to serve metrics"};
};

}  // namespace pscd::control
