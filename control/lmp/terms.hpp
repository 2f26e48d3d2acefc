// The settings that LMP's logic is given, and the notices and outputs that it gives back.
#pragma once

#include <algorithm>
#include <map>
#include <string>
#include <utility>

#include "base/enums.hpp"
#include "base/time.hpp"
#include "control/lmp/message.hpp"

namespace pscd::lmp {

struct Range {
  std::uint16_t wanted;
  std::uint16_t least;
  std::uint16_t most;
  bool operator==(const Range&) const = default;
};

struct ChannelConfig {
  config::Address address{};
  config::Address local_address{};  // none: the one that the route to `address` has
  bool admin_up = true;
  bool passive = false;
  Range hello_ms{150, 10, 10'000};
  Range dead_ms{500, 30, 60'000};
  bool operator==(const ChannelConfig&) const = default;
};

struct DataLinkConfig {
  std::uint32_t if_index = 0;
  std::string name{};
  Id local{};
  Id remote{};  // unless known, it is learnt
  bool port = true;
  bool allocated = false;
  Switching switching{};
  bool operator==(const DataLinkConfig&) const = default;
};

// The limit for one TE link, whose LinkSummary must fit in a datagram.
inline constexpr std::size_t most_data_links = 1024;

struct LinkConfig {
  Id local{};
  Id remote{};  // unless known, it is learnt
  bool verification = true;
  bool fault_management = true;
  BeginVerify verify{BeginVerify::all_links, 100};
  std::uint16_t verify_dead_ms = 1000;
  std::vector<DataLinkConfig> data_links{};
  bool operator==(const LinkConfig&) const = default;
};

// The exponential back-off of retransmissions: RFC 4204 section 10.
struct Backoff {
  Duration first = 500ms;
  std::uint32_t most_sendings = 3;  // 0: no limit
  std::uint32_t delta = 1;

  // Returns how long to wait after a message's nth sending, counted from 1. The wait stops growing
  // at a minute.
  Duration after(std::uint32_t sending) const {
    Duration wait = first;
    for (; sending > 1 && wait < 1min && delta > 0; --sending) wait *= std::min(delta, 60'000U) + 1;
    return std::min(wait, std::max<Duration>(first, 1min));
  }
  bool exhausted(std::uint32_t sendings) const {
    return most_sendings != 0 && sendings >= most_sendings;
  }
};

struct NeighborConfig {
  Backoff backoff{};
  Duration verify_every{};                            // 0: no periodic verification
  std::map<std::uint32_t, ChannelConfig> channels{};  // by CC_Id
  std::map<std::uint32_t, LinkConfig> links{};        // by ifIndex
};

struct Counters {
  // LMP-MIB has the counters of each type of message in the order of these numbers.
  enum Way : std::uint8_t { received = 0, sent = 1, resent = 2 };
  std::array<std::array<std::uint32_t, 3>, type_count> messages{};
  std::uint32_t in_octets = 0;
  std::uint32_t out_octets = 0;
  std::uint32_t in_errors = 0;
  std::uint32_t in_discards = 0;
  std::uint32_t out_errors = 0;
  std::uint32_t out_discards = 0;
  Instant since;

  void count(Type type, Way way, std::size_t size) {
    ++messages[ordinal(type)][way];
    (way == received ? in_octets : out_octets) += static_cast<std::uint32_t>(size);
  }
};

struct Notice {
  // The first eight are numbered as LMP-MIB's notifications.
  enum Kind : std::uint8_t {
    link_mismatch = 1,
    data_link_mismatch = 2,
    unprotected = 3,
    channel_up = 4,
    channel_down = 5,
    degraded = 6,
    not_degraded = 7,
    test_failed = 8,
    link_up = 9,
    channel_trouble = 10,
  };
  Kind kind;
  std::uint32_t subject;  // a CC_Id, or the ifIndex of a TE link
  std::string text;
  std::uint32_t data_link = 0;
  Id theirs{};  // in a mismatch, the id that the far end gave

  bool is_about_channel() const {
    return kind == unprotected || kind == channel_up || kind == channel_down ||
           kind == channel_trouble;
  }
  bool is_good() const { return kind == channel_up || kind == not_degraded || kind == link_up; }
};

class Outputs {
 public:
  enum class Sent : std::uint8_t { done, no_room, failed };
  virtual Sent send(std::uint32_t channel, const Buffer& message) = 0;
  virtual void send_test(std::uint32_t if_index, const Buffer& message) = 0;
  // Reports that the far end has found a data link failed, or working again.
  virtual void indicate(std::uint32_t if_index, bool failed) = 0;
  virtual void report(const Notice& notice) = 0;

 protected:
  ~Outputs() = default;
};

// What all of one node's neighbours share.
struct Local {
  std::uint32_t node_id;
  Outputs& outputs;
  // The source of message ids and Verify_Ids. It should start above any that was used before a
  // restart.
  std::uint32_t next_id;
};

}  // namespace pscd::lmp
