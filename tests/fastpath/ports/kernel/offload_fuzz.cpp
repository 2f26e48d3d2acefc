#include "tests/fastpath/ports/kernel/offload_fuzz.hpp"

#include <netinet/in.h>

#include <cstdio>
#include <cstdlib>
#include <vector>

#include "fastpath/ports/kernel/offload/checksum.hpp"
#include "fastpath/ports/kernel/offload/segmenter.hpp"

namespace pscd::fuzz {
namespace {

// Each copy has a buffer of its own, so that ASan sees an overrun.
using Copy = std::vector<std::uint8_t>;

void require(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "broken: %s\n", what);
  std::abort();
}

void require_one_field_changed(wire::Bytes before, wire::Bytes after) {
  const auto first = std::ranges::mismatch(before, after);
  const auto field = std::min<std::ptrdiff_t>(4, before.end() - first.in1);
  require(std::equal(first.in1 + field, before.end(), first.in2 + field), "only a field changes");
}

}  // namespace

std::size_t replay_offloads(wire::Bytes input) {
  namespace offload = fastpath::offload;
  static offload::Segmenter segmenter;
  if (input.size() < 4 || input.size() > segmenter.buffer().size()) return 0;
  const std::size_t start = wire::load16(input.data());
  const std::size_t offset = input[2];
  const wire::Bytes frame = input.subspan(4);

  Copy examined(frame.begin(), frame.end());
  offload::finish_any_checksum(examined);
  require_one_field_changed(frame, examined);
  Copy told(frame.begin(), frame.end());
  offload::finish_checksum_at(told, start, offset);
  require_one_field_changed(frame, told);

  std::ranges::copy(frame, segmenter.buffer().begin());
  const std::uint8_t protocol = offset == 6 ? IPPROTO_UDP : IPPROTO_TCP;
  segmenter.load(frame.size(),
                 {protocol, start == 0 ? std::nullopt : std::optional(start), input[3]});
  std::size_t segments = 0;
  for (std::size_t longest = frame.size(); !segmenter.empty(); ++segments) {
    Copy segment(segmenter.next_size());
    require(segment.size() <= longest, "no segment is longer than the one before");
    longest = segment.size();
    segmenter.take(segment.data());
    const auto packet = offload::outermost_packet(segment);
    require(packet.has_value(), "a segment is a whole packet");
  }
  return segments;
}

}  // namespace pscd::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  pscd::fuzz::replay_offloads({data, size});
  return 0;
}
