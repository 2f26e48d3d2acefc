// The numbered frames that the probe sends in one direction, and what arrives of them.
#pragma once

#include <algorithm>
#include <ostream>
#include <utility>

#include "bench/probe_hosts.hpp"
#include "engine/wire/mpls.hpp"

namespace pscd::bench {

// An outage is the time between two arrivals with frames missing between them, less the interval
// that would have passed anyway.
class Stream {
 public:
  struct Plan {
    std::string name;
    std::uint8_t index;  // among all the streams
    std::uint8_t host;   // that it goes to: 1 or 2
    Duration interval;
    unsigned first_vlan;
    unsigned vlans;  // that it uses in turn; with none, its frames have no tag
  };

  Stream(Host& from, Plan plan) : from_(from), plan_(std::move(plan)) {}

  void send() {
    ProbeFrame frame{2, 0, 0, 0, 0, plan_.host, 2, 0, 0, 0, 0, std::uint8_t(3 - plan_.host)};
    std::uint8_t* start = frame.data();
    if (plan_.vlans > 0) {
      const auto vlan = plan_.first_vlan + static_cast<std::uint32_t>(last_sent_ % plan_.vlans);
      wire::store32(start + wire::ethertype_at, 0x8100'0000 + vlan);
      start += 4;
    }
    const Duration now = std::chrono::system_clock::now().time_since_epoch();
    wire::store16(start + wire::ethertype_at, experimental_ethertype);
    wire::store64(start + number_at, last_sent_ + 1);
    wire::store64(start + time_at, static_cast<std::uint64_t>(now.count()));
    start[index_at] = plan_.index;
    if (from_.send(frame)) ++last_sent_;
  }

  // Takes any frame that has come to a host.
  void receive(const ProbeFrame& frame, Duration at) {
    if (wire::load16(&frame[wire::ethertype_at]) != experimental_ethertype ||
        frame[index_at] != plan_.index)
      return;
    count(wire::load64(&frame[number_at]), at);
    if (tally_.delays.size() < most_delays)
      tally_.delays.push_back(at - Duration(wire::load64(&frame[time_at])));
  }

  void report(std::ostream& out, Duration longest_pause) {
    Tally tally = std::exchange(tally_, {});
    if (tally.delays.empty()) tally.delays.emplace_back();
    const auto median = tally.delays.begin() + std::ssize(tally.delays) / 2;
    std::ranges::sort(tally.delays);
    out << '"' << plan_.name << R"(":{"last_sent":)" << last_sent_ << R"(,"last_received":)"
        << last_received_ << R"(,"lost":)" << tally.lost << R"(,"duplicates":)" << tally.duplicates
        << R"(,"reordered":)" << tally.reordered << R"(,"last_delay_us":)" << *median / 1us
        << R"(,"last_p99_delay_us":)" << tally.delays[tally.delays.size() * 99 / 100] / 1us
        << R"(,"longest_delay_us":)" << tally.delays.back() / 1us << R"(,"longest_outage_us":)"
        << tally.longest_outage / 1us << R"(,"last_outage_end_ns":)" << tally.outage_end.count()
        << R"(,"longest_pause_us":)" << longest_pause / 1us << '}';
  }

 private:
  static constexpr std::size_t number_at = wire::ethernet_size;
  static constexpr std::size_t time_at = number_at + 8;
  static constexpr std::size_t index_at = time_at + 8;
  static constexpr std::size_t most_delays =
      1024;  // the delays are those of a reading's first frames

  struct Tally {
    std::int64_t lost = 0;  // a late frame takes its loss back
    std::int64_t duplicates = 0;
    std::int64_t reordered = 0;
    Duration longest_outage{};
    Duration outage_end{};  // Unix time
    std::vector<Duration> delays;
  };

  void count(std::uint64_t number, Duration at) {
    if (number > last_sent_) return;
    if (std::exchange(seen_[number % seen_.size()], number) == number) {
      ++tally_.duplicates;
      return;
    }
    if (number < last_received_) {
      --tally_.lost;
      ++tally_.reordered;
      return;
    }
    if (last_received_ != 0 && number > last_received_ + 1) {
      tally_.lost += static_cast<std::int64_t>(number - last_received_ - 1);
      tally_.longest_outage = std::max(tally_.longest_outage, at - last_arrival_ - plan_.interval);
      tally_.outage_end = at;
    }
    last_received_ = number;
    last_arrival_ = at;
  }

  Host& from_;
  Plan plan_;
  std::uint64_t last_sent_ = 0;
  std::uint64_t last_received_ = 0;
  Duration last_arrival_{};
  std::vector<std::uint64_t> seen_ = std::vector<std::uint64_t>(1U << 16);
  Tally tally_;
};

}  // namespace pscd::bench
