// control/lmp/ is the Link Management Protocol (RFC 4204), on the slow path's thread. Neighbor and
// the classes beneath it are plain logic with time as an argument. The Instance gives them their
// sockets and timers, and keeps them as the model asks.
#pragma once

#include "base/fault_barrier.hpp"
#include "control/lmp/data_links.hpp"
#include "control/lmp/neighbor.hpp"
#include "control/lmp/sockets.hpp"
#include "control/node/digest.hpp"
#include "control/te/instance.hpp"

namespace pscd::lmp {

class Instance final : control::Participant, Outputs {
 public:
  Instance(control::Node& node, control::protection::Placement& placement, asio::io_context& loop);
  ~Instance() override;
  // Tells the neighbours that the channels are going down.
  void stop();

  // These give null for what is not running. None may be called within a transaction.
  const Neighbor* neighbor(config::Ipv4 id);
  const Channel* channel(std::uint32_t id);
  Link* link(std::uint32_t if_index);
  const DataLink* data_link(std::uint32_t if_index);
  // Why a channel is not up, if that is known.
  std::string trouble(const Channel& channel) const;
  std::uint64_t strangers() const { return sockets_.strangers() + stray_tests_; }

  // Starts a verification, or throws a Refusal that says why not.
  void verify(const config::TeLink& link);
  // Whether the link's verification is still under way, and can go on.
  bool verifying(std::uint32_t if_index);

  // The listener hears each notice after it has been logged. It may be empty.
  void set_listener(std::function<void(const Notice&)> listener) {
    listener_ = std::move(listener);
  }

 private:
  void on_events(std::span<const Event> events) override;
  void commit(const control::Change& change) noexcept override;
  Sent send(std::uint32_t channel, const Buffer& message) override;
  void send_test(std::uint32_t if_index, const Buffer& message) override {
    data_links_.queue_test(if_index, message);
  }
  void indicate(std::uint32_t if_index, bool failed) override {
    data_links_.indicate(if_index, failed);
  }
  void report(const Notice& notice) override { notices_.push_back(notice); }

  Task run();
  void tick(Instant now);
  void follow_workers();
  void follow_model();
  void open_sockets(Instant now);
  void read_lsp_faults();
  void set_failed(std::uint32_t if_index, bool failed);
  void publish();
  Neighbor* owner(std::uint32_t if_index);

  control::Node& node_;
  control::protection::Placement& placement_;
  Local local_;
  Sockets sockets_;
  DataLinks data_links_;
  control::Digest digest_;
  std::map<std::uint32_t, Neighbor> neighbors_;
  std::map<std::uint32_t, Sockets::Path> paths_;  // by CC_Id
  std::map<Sockets::Path, std::vector<std::uint32_t>> sharers_;
  std::map<Sockets::Path, std::string> socket_troubles_;
  std::unordered_map<std::uint32_t, std::uint32_t> owners_;  // node ids, by the ifIndex of a link
  std::vector<Notice> notices_;
  std::function<void(const Notice&)> listener_;
  // Hellos go on while a worker does not answer.
  FaultBarrier reading_workers_{"reading the data links for LMP"};
  FaultBarrier writing_workers_{"updating the data links for LMP"};
  bool stale_ = true;
  bool faults_stale_ = false;
  Instant next_opening_;
  std::uint64_t stray_tests_ = 0;
  std::uint64_t events_lost_ = 0;
};

// `instance` is null in a node that does not run LMP.
void add_commands(control::Commands& commands, Instance* instance);
void add_listings(control::Commands& commands, Instance* instance);
control::te::LinkManagement link_management(Instance* instance);
// Writes a row for each data link. Returns all that the verification leaves in doubt.
std::vector<std::string> list_verification(Instance& instance, std::uint32_t if_index,
                                           control::Listing& out);

}  // namespace pscd::lmp
