// What the files of LMP-MIB (RFC 4631) share.
#pragma once

#include "control/lmp/instance.hpp"
#include "control/lmp/plan.hpp"
#include "mib/agent/table.hpp"
#include "mib/modules.hpp"

namespace pscd::mib {

inline Oid lmp_entry(std::uint32_t table) { return join(lmp_mib, {1, table, 1}); }

// The switches of the notifications, from lmpLinkPropertyNotificationsEnabled on.
inline constexpr std::array lmp_trap_settings{"lmp_property_traps", "lmp_unprotected_traps",
                                              "lmp_channel_traps", "lmp_link_traps",
                                              "lmp_data_link_traps"};
inline constexpr const char* lmp_trap_rate_setting = "lmp_traps_a_minute";

// RFC 4631 section 7 makes rows that name no neighbour. They can mean only the one there is.
inline std::string only_neighbor(const Context& context) {
  const auto all = context.model.all<config::LmpNeighbor>();
  return all.size() == 1 ? all.front()->name : "";
}

// From column `number` on: for each type of message from `first` on, how many were received, sent,
// and if it has an id, sent again. `of` gives a row's lmp::Counters, or null.
template <typename V>
void add_message_counters(Table<V>& table, std::uint32_t number, lmp::Type first, auto of) {
  using enum lmp::Type;
  for (std::size_t type = ordinal(first); type < lmp::type_count; ++type) {
    const std::array with_id{config,       begin_verify, end_verify, test_success,
                             test_failure, summary,      status,     status_request};
    const std::size_t ways = type == ordinal(test)                                           ? 0
                             : std::ranges::count(with_id, static_cast<lmp::Type>(type)) > 0 ? 3
                                                                                             : 2;
    for (std::size_t way = 0; way < ways; ++way) {
      table.column(number++, [=](Context& context, const V& row) {
        const lmp::Counters* counters = of(context, row);
        return counter(counters != nullptr ? counters->messages[type][way] : 0);
      });
    }
  }
  table.column(number, [=](Context& context, const V& row) {
    const lmp::Counters* counters = of(context, row);
    return context.stamp(counters != nullptr ? counters->since : never);
  });
}

template <typename V>
auto lmp_counter(auto of, std::uint32_t lmp::Counters::*member) {
  return [=](Context& context, const V& row) {
    const lmp::Counters* counters = of(context, row);
    return counter(counters != nullptr ? counters->*member : 0);
  };
}

// Makes the notifications, as far as their switches and lmpNotificationMaxRate allow.
class LmpTraps {
 public:
  void add(const Tree& tree, Context& context, const lmp::Notice& notice, std::vector<Trap>& traps);

 private:
  std::deque<Instant> sent_;  // in the last minute
};

}  // namespace pscd::mib
