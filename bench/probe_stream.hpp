// The numbered frames that the probe sends in one direction, and what arrives of them.
#pragma once

#include <algorithm>
#include <ostream>
#include <utility>

#include "apps/probe/frame.hpp"
#include "apps/probe/sequence.hpp"
#include "bench/probe_hosts.hpp"

namespace pscd::bench {

// An outage is the time between two arrivals with frames missing between them, less the interval
// that would have passed anyway.
class Stream {
 public:
  static constexpr std::uint64_t probe_id = 0;  // a lab has only one such probe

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
    const std::uint64_t sent = sequence_.last_sent();
    const auto vlan = std::uint16_t(plan_.vlans > 0 ? plan_.first_vlan + sent % plan_.vlans : 0);
    ProbeFrame frame{};
    probe::encode(
        frame, {{2, 0, 0, 0, 0, plan_.host}, {2, 0, 0, 0, 0, std::uint8_t(3 - plan_.host)}, vlan},
        {probe_id, plan_.index, sent + 1, std::chrono::system_clock::now().time_since_epoch()});
    if (from_.send(frame)) sequence_.count_sent();
  }

  void receive(const probe::Payload& payload, Duration at) {
    count(sequence_.receive(payload.number, at), at);
    if (tally_.delays.size() < most_delays) tally_.delays.push_back(at - payload.sent);
  }

  void report(std::ostream& out, Duration longest_pause) {
    Tally tally = std::exchange(tally_, {});
    if (tally.delays.empty()) tally.delays.emplace_back();
    const auto median = tally.delays.begin() + std::ssize(tally.delays) / 2;
    std::ranges::sort(tally.delays);
    out << '"' << plan_.name << R"(":{"last_sent":)" << sequence_.last_sent()
        << R"(,"last_received":)" << sequence_.last_received() << R"(,"lost":)" << tally.lost
        << R"(,"duplicates":)" << tally.duplicates << R"(,"reordered":)" << tally.reordered
        << R"(,"last_delay_us":)" << *median / 1us << R"(,"last_p99_delay_us":)"
        << tally.delays[tally.delays.size() * 99 / 100] / 1us << R"(,"longest_delay_us":)"
        << tally.delays.back() / 1us << R"(,"longest_outage_us":)" << tally.longest_outage / 1us
        << R"(,"last_outage_end_ns":)" << tally.outage_end.count() << R"(,"longest_pause_us":)"
        << longest_pause / 1us << '}';
  }

 private:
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

  void count(const probe::Sequence::Verdict& verdict, Duration at) {
    if (verdict.order == probe::Sequence::Order::duplicate) {
      ++tally_.duplicates;
    } else if (verdict.order == probe::Sequence::Order::overtaken) {
      --tally_.lost;
      ++tally_.reordered;
    } else if (verdict.missing > 0) {
      tally_.lost += static_cast<std::int64_t>(verdict.missing);
      tally_.longest_outage = std::max(tally_.longest_outage, verdict.silence - plan_.interval);
      tally_.outage_end = at;
    }
  }

  Host& from_;
  Plan plan_;
  probe::Sequence sequence_;
  Tally tally_;
};

}  // namespace pscd::bench
