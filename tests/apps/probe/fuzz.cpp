// This is the fuzz target for the frames that pscprobe receives.
#include "tests/apps/probe/fuzz.hpp"

#include <cstdio>
#include <cstdlib>

#include "apps/probe/stream.hpp"

namespace pscd::probe::fuzz {
namespace {

void require(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "broken: %s\n", what);
  std::abort();
}

// A fuzzer cannot guess the hash, so this mends it in an untagged frame.
void mend_check(std::vector<std::uint8_t>& frame) {
  if (frame.size() < wire::ethernet_size + payload_size) return;
  std::uint8_t* start = &frame[wire::ethernet_size];
  const Duration sent(static_cast<Duration::rep>(wire::load64(start + time_at)));
  wire::store32(start + check_at, check_of({wire::load64(start), wire::load32(start + stream_at),
                                            wire::load64(start + number_at), sent}));
}

}  // namespace

std::size_t replay(wire::Bytes input) {
  Stream stream(1ms);
  Duration now = 1s;
  std::size_t accepted = 0;
  std::uint64_t first = 0;
  std::uint64_t dropped = 0;
  while (input.size() >= 2) {
    const unsigned actions = input[0];
    const wire::Bytes bytes = input.subspan(2, std::min<std::size_t>(input[1], input.size() - 2));
    input = input.subspan(2 + bytes.size());
    std::vector<std::uint8_t> frame(bytes.begin(), bytes.end());  // so that ASan sees its end

    for (unsigned i = 0; i < (actions & 7); ++i) stream.count_sent(now += 1ms);
    if ((actions & 8) != 0) stream.advance(now += 200ms);
    if ((actions & 16) != 0) mend_check(frame);
    if (actions >> 5 == 7) {
      stream.count_dropped(1);
      ++dropped;
    }
    const std::optional<Payload> payload = decode(frame, own_id);
    if (!payload) continue;
    ++accepted;
    std::array<std::uint8_t, wire::shortest_frame> again{};
    encode(again, {}, *payload);
    require(payload->probe_id == own_id, "a stranger's frame is ignored");
    require(decode(again, own_id) == payload, "what is read can be written");
    stream.receive(*payload, now);
    if (first == 0) first = stream.last_received();
  }

  const Tally tally = stream.give_up();
  const Counts& counts = tally.counts;
  const std::uint64_t sent = first == 0 ? 0 : stream.last_sent() - first + 1;
  require(counts.received + counts.lost <= sent, "no frame is counted twice");
  require(counts.received + counts.lost + dropped >= sent, "every frame is accounted for");
  for (const Outage& outage : tally.listed)
    require(outage.lost > 0 && outage.length >= 0ns && outage.length <= now, "an outage is real");
  return accepted;
}

}  // namespace pscd::probe::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  pscd::probe::fuzz::replay({data, size});
  return 0;
}
