// engine/sim/ runs two production shards against each other in virtual time, on the caller's
// thread. The same seed always gives the same run.
//
// This is the network: nodes A and Z, each with one domain and one service, joined by two paths
// that can delay, reorder and lose frames in each direction.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <random>

#include "engine/merge/terms.hpp"
#include "engine/shard.hpp"
#include "engine/sim/flow.hpp"

namespace pscd::sim {

enum class End : std::uint8_t { A, Z };
inline constexpr auto end_names = std::to_array<std::string_view>({"A", "Z"});
inline constexpr auto directions = std::to_array<std::string_view>({"A->Z", "Z->A"});  // by sender
inline constexpr std::array both_ends{End::A, End::Z};

constexpr End other(End end) { return end == End::A ? End::Z : End::A; }

struct NodeSettings {
  psc::DomainConfig domain;
  std::optional<Duration> cc_interval = oam::LspConfig{}.cc_interval;
  oam::DegradeRule degrade_rule;
  bool hitless = false;
  merge::Settings merging{};
  Duration frame_interval = 10ms;  // of its client
};

// One direction of one path.
struct Fibre {
  bool cut = false;
  double loss = 0;       // of every kind of frame
  double data_loss = 0;  // of data alone
  Duration delay = 1ms;
  Duration jitter{};  // added at random, which reorders frames
};

// Is told what happens during a run. Each function does nothing unless it is overridden.
class Observer {
 public:
  virtual ~Observer() = default;
  virtual void sent(Instant /*at*/, End /*from*/, psc::Message /*message*/, bool /*lost*/) {}
  virtual void happened(End /*end*/, const Event& /*event*/) {}
  virtual void selected(Instant /*at*/, End /*end*/, psc::Path /*path*/) {}
};

class Network {
 public:
  Network(const std::array<NodeSettings, 2>& settings, std::uint64_t seed, Observer& observer);
  ~Network();

  void run_for(Duration time);
  Instant now() const { return now_; }

  Fibre& fibre(psc::Path path, End from) { return fibres_[ordinal(path)][ordinal(from)]; }
  psc::Verdict command(End end, psc::Command command);
  void indicate(End end, psc::Path path, Defect defect, bool on);
  // The node loses all its state, and with `remember` keeps only its active path.
  void restart(End end, bool remember);

  const FlowCounts& flow(End from) const { return flows_[ordinal(from)].counts(); }
  psc::DomainStatus domain(End end) const;
  oam::LspStatus lsp(End end, psc::Path path) const;

 private:
  class Node;
  struct InFlight {
    End to;
    psc::Path path;
    std::vector<std::uint8_t> oam;
    Flow::Frame* data;  // null for OAM
  };

  void start(End end, psc::Path remembered);
  Shard& shard(End end) const;
  void transmit(End from);
  bool launch(End from, psc::Path path, std::vector<std::uint8_t> oam, Flow::Frame* data = nullptr);
  void deliver(const InFlight& arrival);
  void send_data(End from);
  Instant next_deadline(End end) const;
  bool chance(double probability);

  std::array<NodeSettings, 2> settings_;
  Observer& observer_;
  std::mt19937_64 random_;
  Instant now_;
  std::array<Instant, 2> next_data_{};
  std::array<Flow, 2> flows_;  // by the end that sends
  std::array<std::array<Fibre, 2>, 2> fibres_{};
  std::array<std::unique_ptr<Node>, 2> nodes_;
  std::array<psc::Path, 2> selected_{};
  std::multimap<Instant, InFlight> in_flight_;
};

}  // namespace pscd::sim
