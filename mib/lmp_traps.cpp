// The notifications of LMP-MIB.
#include "mib/lmp.hpp"
#include "mib/te.hpp"

namespace pscd::mib {
namespace {

std::vector<Binding> objects_of(const Tree& tree, Context& context, const lmp::Notice& notice) {
  const auto name = [](const Oid& entry, std::uint32_t column, std::uint32_t index) {
    return join(entry, {column, index});
  };
  const auto read = [&](std::uint32_t table, std::uint32_t column, std::uint32_t index) {
    return Binding{name(lmp_entry(table), column, index),
                   tree.get(context, name(lmp_entry(table), column, index))};
  };
  const Value their_number = integer(notice.theirs.number() & INT32_MAX);
  switch (notice.kind) {
    using enum lmp::Notice::Kind;
    case link_mismatch:
      return {{name(te_entry(1), 3, notice.subject), InetAddress::encode(notice.theirs.address())},
              {name(te_entry(1), 9, notice.subject), their_number}};
    case data_link_mismatch:
      return {read(16, 1, notice.data_link),
              {name(lmp_entry(16), 5, notice.data_link), their_number}};
    case unprotected: return {read(10, 4, notice.subject)};
    case channel_up:
    case channel_down: return {read(10, 19, notice.subject), read(10, 20, notice.subject)};
    case test_failed: return {read(16, 7, notice.data_link), read(16, 8, notice.data_link)};
    default: return {read(12, 5, notice.subject)};
  }
}

}  // namespace

void LmpTraps::add(const Tree& tree, Context& context, const lmp::Notice& notice,
                   std::vector<Trap>& traps) {
  constexpr std::array<std::size_t, 8> switches{0, 0, 1, 2, 2, 3, 3, 4};
  if (notice.kind > switches.size() ||
      context.setting(lmp_trap_settings[switches[notice.kind - 1U]]) == 0)
    return;
  const Instant now = std::chrono::steady_clock::now();
  while (!sent_.empty() && sent_.front() + 1min <= now) sent_.pop_front();
  if (const std::uint32_t most = context.setting(lmp_trap_rate_setting); most != 0) {
    if (sent_.size() >= most) return void(++context.notifications.dropped);
    sent_.push_back(now);
  }
  traps.push_back({join(lmp_mib, {0, notice.kind}), objects_of(tree, context, notice)});
}

}  // namespace pscd::mib
