// Two LMP nodes in virtual time, with control channels that lose, delay and reorder by a seed.
#pragma once

#include <random>

#include "control/lmp/neighbor.hpp"

namespace pscd::lmp::test {

struct Network;

// End 0 has the TE link 10 with the data links 11 and 12, and end 1 has 20 with 21 and 22.
struct End final : Outputs {
  End(Network& in, std::uint32_t its_side) : network(in), side(its_side), base(10 * (side + 1)) {
    config.channels[1] = {};
    LinkConfig& own = config.links[base] = {.local = Id::of(base)};
    for (const std::uint32_t i : {1U, 2U})
      own.data_links.push_back({.if_index = base + i,
                                .name = i == 1 ? "w" : "p",
                                .local = Id::of(base + i),
                                .switching = {1, 2, 0, 0x4e95'02f9}});
  }
  void restart();
  void apply();
  Link& link() { return neighbor->links.at(base); }
  LinkConfig& link_config() { return config.links.at(base); }
  Channel& channel(std::uint32_t id = 1) { return neighbor->channels.at(id); }
  std::ptrdiff_t noticed(Notice::Kind kind) const {
    return std::ranges::count(notices, kind, &Notice::kind);
  }

  Sent send(std::uint32_t on, const Buffer& message) override;
  void send_test(std::uint32_t if_index, const Buffer& message) override;
  void indicate(std::uint32_t if_index, bool failed) override {
    failed ? void(indicated.insert(if_index)) : void(indicated.erase(if_index));
  }
  void report(const Notice& notice) override { notices.push_back(notice); }

  Network& network;
  std::uint32_t side;
  std::uint32_t base;
  Local local{side + 1, *this, 1000};
  NeighborConfig config;
  std::optional<Neighbor> neighbor;
  std::set<std::uint32_t> indicated;
  std::vector<Notice> notices;
};

struct Network {
  struct Flight {
    End* to;
    std::uint32_t on;  // a channel, or for a Test a data link
    bool test;
    Buffer bytes;
  };

  explicit Network(unsigned seed = 1) : random(seed) {}

  void start() {
    a.restart();
    z.restart();
    run(3s);
  }
  void run(Duration time) {
    for (const Instant end = now + time; now < end; now += 5ms) {
      while (!flights.empty() && flights.begin()->first <= now) {
        const auto [to, on, test, bytes] = flights.extract(flights.begin()).mapped();
        if (test) {
          to->neighbor->receive_test(on, bytes, now);
        } else if (one_path) {
          to->neighbor->receive(std::array{1U, 2U}, bytes, now);
        } else if (to->config.channels.contains(on)) {
          to->neighbor->receive({&on, 1}, bytes, now);
        }
      }
      for (End* each : {&a, &z}) each->neighbor->expire(now);
    }
  }
  void launch(const End& from, std::uint32_t on, bool test, const Buffer& bytes) {
    samples[decode(bytes).value().type] = bytes;
    if (decode(bytes)->type == never_arrives) return;
    if (cut.contains(on) || random() % 100 < loss_percent) return;
    Instant arrival = now + 1ms + random() % (jitter_ms + 1) * 1ms;
    Instant& last = last_arrival[{from.side, on}];
    if (each_in_order) arrival = last = std::max(arrival, last);
    flights.emplace(arrival, Flight{&from == &a ? &z : &a, on, test, bytes});
  }

  Instant now{1h};
  std::mt19937 random;
  unsigned loss_percent = 0;
  unsigned jitter_ms = 0;
  bool each_in_order = false;  // a message overtakes only those of other channels
  std::map<std::pair<std::uint32_t, std::uint32_t>, Instant> last_arrival;  // by sender and channel
  std::optional<Type> never_arrives;
  bool one_path = false;        // channels 1 and 2 share their addresses
  std::set<std::uint32_t> cut;  // channels, and data links by their receiving end
  std::map<std::uint32_t, std::uint32_t> wiring{{11, 21}, {12, 22}, {21, 11}, {22, 12}};
  std::multimap<Instant, Flight> flights;
  std::map<Type, Buffer> samples;  // the last sent of each type
  End a{*this, 0};
  End z{*this, 1};
};

inline void End::restart() {
  indicated.clear();
  neighbor.emplace(local, 2 - side);
  apply();
}
inline void End::apply() { neighbor->configure(config, network.now); }
inline Outputs::Sent End::send(std::uint32_t on, const Buffer& message) {
  network.launch(*this, on, false, message);
  return Sent::done;
}
inline void End::send_test(std::uint32_t if_index, const Buffer& message) {
  network.launch(*this, network.wiring.at(if_index), true, message);
}

}  // namespace pscd::lmp::test
