// control/ldp/ is the Label Distribution Protocol (RFC 5036, RFC 8077), on the slow path's thread.
// The Speaker is plain logic with time as an argument. The Instance gives it its sockets and
// timers, and keeps it as the model asks.
#pragma once

#include "base/fault_barrier.hpp"
#include "control/ldp/labels.hpp"
#include "control/ldp/sockets.hpp"
#include "control/serve/commands.hpp"

namespace pscd::ldp {

class Instance final : control::Participant, Outputs {
 public:
  Instance(control::Node& node, asio::io_context& loop);
  ~Instance() override;
  // Tells the peers that we are shutting down.
  void stop() { speaker_.configure({}, std::chrono::steady_clock::now()); }

  // Returns the speaker, brought up to date with the model. It may not be called within a
  // transaction.
  const Speaker& speaker();
  const Fecs& fecs() const { return speaker_.fecs; }
  const Sockets& sockets() const { return sockets_; }
  // When an entity, or a manager's FEC, last changed.
  Instant entities_changed() const { return entities_changed_; }
  Instant fecs_changed() const { return fecs_changed_; }

  // The listener hears each notice after it has been logged. It may be empty.
  void set_listener(std::function<void(const Notice&)> listener) {
    listener_ = std::move(listener);
  }

 private:
  void prepare(control::Change& change) override { labels_.follow(change); }
  void commit(const control::Change& change) noexcept override;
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

  void tick(Instant now);
  void open_sockets(Instant now);

  control::Node& node_;
  Sockets sockets_;
  Speaker speaker_;
  control::RateLimitedLog log_;
  Labels labels_;
  // Sessions are kept alive while labels cannot be installed.
  FaultBarrier installing_{"installing the labels of LDP"};
  std::vector<Notice> notices_;
  std::function<void(const Notice&)> listener_;
  std::set<std::string> troubles_;  // the socket errors that have been logged
  bool stale_ = true;
  Instant next_opening_;
  Instant entities_changed_ = never;
  Instant fecs_changed_ = never;
};

// `instance` is null in a node that does not run LDP.
void add_listings(control::Commands& commands, Instance* instance);

}  // namespace pscd::ldp
