// Two nodes in virtual time, each running the real worker loop on real packet buffers. Every frame
// that a port moves costs the node's clock some time, and a node can be paused between any two
// readings of that clock, or restarted. A seed replays any run.
#pragma once

#include <random>

#include "fastpath/setup/wiring.hpp"
#include "fastpath/worker/worker.hpp"
#include "tests/engine/support.hpp"

namespace pscd::test {

enum Side : std::uint8_t { A, Z };

struct ClusterSettings {
  std::vector<psc::DomainConfig> domains;
  Duration cc_interval = 3300us;
  bool own_blocks = false;  // each LSP draws its own jitter, so the timers take every phase
  bool oam_queue = true;    // or the checks share a receive queue with the data
  std::size_t ring = 2048;
  Duration send_cost = 50ns;
  Duration receive_cost = 30ns;
  Duration delay = 100us;
  std::optional<Duration> poll_period{};  // for a worker that sleeps between passes as a host might
  bool links_end_with_peer = false;       // as memif's do
  bool rings_tell_their_fill = true;
  Duration stranger_gap = 400ns;  // between the frames of flood_line()
  Duration client_gap = 0s;       // between the frames of flood(); 0: as fast as they are taken
};

class Cluster {
 public:
  Cluster(ClusterSettings settings, std::uint64_t seed);
  ~Cluster();

  void run_for(Duration time);
  Instant now() const { return now_; }
  // A side may be up to one pass ahead of now().
  Instant clock(Side side) const;
  // Up to `most`, at random.
  Duration random(Duration most);

  // From now on, the side's client offers frames without end, or none.
  void flood(Side side, bool on);
  // From now on, somebody else's frames come to the side's port of that path without end, or none.
  void flood_line(Side side, psc::Path path, bool on);
  // How many of the far node's frames that port has lost for want of room.
  std::uint64_t overflows(Side side, psc::Path path) const;
  // Loses what `from` sends on one path of a domain.
  void cut(std::size_t domain, psc::Path path, Side from, bool on = true);
  void pause(Side side, Duration length);
  // The node keeps what its store would: each domain's path and its operator's orders.
  void stop(Side side);
  void start(Side side);
  // Gives both nodes another domain.
  void add_domain(const psc::DomainConfig& config);

  fastpath::Worker& worker(Side side);
  psc::Verdict command(Side side, std::size_t domain, psc::Command command);
  psc::DomainStatus domain(Side side, std::size_t domain);
  oam::LspStatus lsp(Side side, std::size_t domain, psc::Path path);
  // How long ago the side last sent a continuity packet on the path.
  Duration since_heartbeat(Side side, std::size_t domain, psc::Path path) const;
  std::uint64_t delivered(Side side) const;

 private:
  struct Node;
  class Line;

  void deploy(Node& node, std::uint32_t domain, Instant start);
  std::uint32_t slot_of(std::size_t domain, psc::Path path) const;

  ClusterSettings settings_;
  std::mt19937_64 random_;
  Instant now_ = test::start;
  std::array<std::unique_ptr<Node>, 2> nodes_;
};

}  // namespace pscd::test
