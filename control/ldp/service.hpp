// Runs LDP for a node, on the slow path's loop, as its model asks.
#pragma once

#include "control/fault_barrier.hpp"
#include "control/ldp/labels.hpp"
#include "control/ldp/sockets.hpp"

namespace pscd::ldp {

class Service final : control::Observer, Outputs {
 public:
  Service(control::Node& node, asio::io_context& loop);
  ~Service() override;
  // Tells the peers that we are shutting down.
  void stop() { speaker_.configure({}, std::chrono::steady_clock::now()); }

  // Up to date with the model. It may not be called within a transaction.
  const Speaker& speaker();
  const Fecs& fecs() const { return speaker_.fecs; }
  const Sockets& sockets() const { return sockets_; }
  // When a row of that kind last changed.
  Instant entities_changed = never;
  Instant fecs_changed = never;

 private:
  void on_change(const std::vector<control::Transaction::Edit>& edits) override;
  void send_hello(const EntityConfig& by, const Buffer& pdu) override {
    sockets_.send_hello(by, pdu);
  }
  void connect(const Identifier& peer, Ipv4 address, const std::string& password) override {
    sockets_.connect(peer, address, password);
  }
  void disconnect(const Identifier& peer, wire::Bytes last_bytes) override {
    sockets_.disconnect(peer, last_bytes);
  }
  void report(const Notice& notice) override { notices_.push_back(notice); }

  control::Task run();
  void tick(Instant now);
  void open_sockets(Instant now);

  control::Node& node_;
  Sockets sockets_;
  Speaker speaker_;
  control::Digest digest_;
  Labels labels_;
  // Sessions are kept alive while labels cannot be installed.
  control::FaultBarrier installing_{"installing the labels of LDP"};
  std::vector<Notice> notices_;
  std::set<std::string> troubles_;  // that have been logged
  bool stale_ = true;
  Instant next_opening_;
};

}  // namespace pscd::ldp
