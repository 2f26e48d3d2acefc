#include "tests/engine/fuzz/frames.hpp"

#include <cstdio>
#include <cstdlib>
#include <deque>

#include "engine/shard.hpp"

namespace pscd::fuzz {
namespace {

using wire::Channel;
using Buffer = std::vector<std::uint8_t>;

void require(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "broken: %s\n", what);
  std::abort();
}

ShardConfig configure(unsigned bits) {
  ShardConfig config;
  for (std::uint16_t lsp = 0; lsp < 2; ++lsp) {
    oam::LspConfig& added = config.lsps.emplace_back();
    added.port = lsp;
    added.in_label = added.out_label = wire::Label{16U + lsp};
    added.measure = (bits & 1) != 0;
    added.degrade_rule = {.bad_seconds = 2, .good_seconds = 2};
    if ((bits & 2) != 0) added.mep_id = added.peer_mep_id = wire::MepId{};
    if ((bits & 4) != 0) added.cc_interval.reset();
  }
  const psc::DomainConfig domain{.mode = static_cast<psc::Mode>(bits >> 3 & 1),
                                 .type = static_cast<psc::ProtectionType>((bits >> 6) % 3 + 1),
                                 .revertive = (bits & 16) != 0,
                                 .hold_off = (bits & 32) != 0 ? 100ms : 0ms};
  config.domains.push_back({domain, {0, 1}});
  if (bits >> 6 == 3) {
    config.domains[0].config.type = psc::ProtectionType::one_to_n;
    config.domains[0].config.member = 2;
  }
  return config;
}

bool well_formed(wire::Bytes frame) {
  if (wire::is_section_oam(frame))
    return wire::decode_bfd(frame.subspan(wire::section_header_size)).has_value();
  const wire::Header header = wire::decode_header(frame);
  if (header.error != Drop::none || !header.is_oam()) return false;
  const wire::Bytes message = frame.subspan(wire::header_size);
  switch (header.channel()) {
    case Channel::continuity: return wire::decode_bfd(message).has_value();
    case Channel::verification: return wire::decode_verification(message).has_value();
    case Channel::psc: return wire::decode_psc(message).has_value();
    case Channel::loss:
    case Channel::delay: return wire::decode_measurement(header.channel(), message).has_value();
    case Channel::echo: return wire::decode_test_frame(message).has_value();
    default: return false;
  }
}

class Node final : public Outputs {
 public:
  explicit Node(unsigned bits) : shard_(configure(bits), *this, now_) {
    if ((bits & 5) == 5)
      shard_.put_section(0, {.cc_interval = 3300us, .peer_mep_id = wire::SectionId{0, 1, 1}}, now_);
  }

  // Each frame has a buffer of its own and no larger than promised, so that ASan sees an overrun.
  std::uint8_t* frame(std::uint16_t, std::size_t size, bool) override {
    return sent_.emplace_back(std::max<std::size_t>(size, 64)).data();
  }
  void report(const Event&) override {}

  void happen(unsigned what) {
    constexpr std::array<Duration, 8> pauses{0s, 1ms, 10ms, 60ms, 1s, 4s, 20s, 6min};
    now_ += pauses[what & 7];
    const unsigned command = what >> 3;
    if (command >= 1 && command <= psc::command_names.size()) {
      shard_.command(0, static_cast<psc::Command>(command - 1), now_);
    }
    if (command == psc::command_names.size() + 1)
      shard_.start_drill({.merged = (what & 1) != 0}, now_);
    run_timers();
  }

  void receive(std::uint16_t port, const Buffer& frame) {
    const wire::Header header = wire::decode_header(frame);
    const std::uint32_t lsp = static_cast<std::uint32_t>(header.lsp) & 1;
    if (wire::is_section_oam(frame)) {
      shard_.receive_on_section(port, Channel{wire::load16(&frame[wire::section_header_size - 2])},
                                wire::Bytes(frame).subspan(wire::section_header_size), now_);
    } else if (header.error != Drop::none) {
      reached.drops.insert(header.error);
    } else if (!header.is_oam()) {
      ++shard_.forwarding(lsp).received.frames;
    } else {
      const wire::Bytes message = wire::Bytes(frame).subspan(wire::header_size);
      const Drop drop = shard_.receive(lsp, port, header.channel(), message, now_);
      reached.drops.insert(drop);
      if (drop == Drop::none) reached.accepted.insert(header.channel());
    }
    run_timers();
  }

  Reached reached;

 private:
  void run_timers() {
    for (int polls = 0; shard_.next_deadline() <= now_; ++polls) {
      require(polls < 16, "the timers come to an end");
      shard_.poll(now_, now_);
    }
    for (const Buffer& frame : sent_) require(well_formed(frame), "what is sent can be decoded");
    sent_.clear();
    const psc::Path active = shard_.domain_status(0).active;
    require(shard_.selector(0).bridges(active) && !shard_.selector(0).selects(other(active)),
            "the selector follows the domain");
  }

  Instant now_;
  std::deque<Buffer> sent_;
  Shard shard_;
};

}  // namespace

Reached replay(wire::Bytes input) {
  if (input.empty()) return {};
  Node node(input[0]);
  for (input = input.subspan(1); input.size() >= 2;) {
    const wire::Bytes frame = input.subspan(2, std::min<std::size_t>(input[1], input.size() - 2));
    node.happen(input[0] >> 1);
    node.receive(input[0] & 1, Buffer(frame.begin(), frame.end()));
    input = input.subspan(2 + frame.size());
  }
  return node.reached;
}

}  // namespace pscd::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  pscd::fuzz::replay({data, size});
  return 0;
}
