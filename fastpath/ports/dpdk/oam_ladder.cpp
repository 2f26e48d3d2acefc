#include "fastpath/ports/dpdk/oam_ladder.hpp"

#include <algorithm>
#include <tuple>
#include <vector>

#include "fastpath/ports/dpdk/flow_rule.hpp"

namespace pscd::fastpath {
namespace {

// The GAL with any traffic class and TTL, and a channel header of one of eight types. Only two of
// the mask's 16-bit words are partial, which is as many as i40e takes.
constexpr std::array<std::uint8_t, 8> gal_and_channels_from(std::uint8_t first) {
  return {0x00, 0x00, 0xd0, 0x00, 0x10, 0x00, 0x00, first};
}
constexpr std::array<std::uint8_t, 8> gal_and_channel_bits{0xff, 0xff, 0xf0, 0x00,
                                                           0xff, 0xff, 0xff, 0xf8};

std::vector<std::uint8_t> hex_digits(wire::Bytes bytes) {
  std::vector<std::uint8_t> text;
  for (const std::uint8_t byte : bytes) {
    for (const int digit : {byte >> 4, byte & 15})
      text.push_back(static_cast<std::uint8_t>("0123456789abcdef"[digit]));
  }
  text.push_back(0);  // ice finds the length with strlen()
  return text;
}

// Each rung returns whether the device took it. A rung that is refused leaves no rule behind.
class OamLadder {
 public:
  OamLadder(std::uint16_t device, std::uint16_t queue, OamForm form = {})
      : device_(device), queue_(queue), form_(form) {}

  bool mpls_items() {
    FlowRule rule;
    rule.ethernet().tag(form_.tagged);
    if (!form_.section) rule.any_label();
    return add(rule.label(wire::gal).raw(FlowRule::From::previous_item, 0,
                                         std::span(gal_and_channel_).last(4),
                                         std::span(gal_and_channel_bits).last(4)));
  }

  // As i40e takes it. The NIC counts from behind any tag, so the rule covers tagged frames too.
  bool raw_after_ethernet() {
    return add(FlowRule()
                   .ethernet(nullptr, true)
                   .raw(FlowRule::From::previous_item, gal_at() - wire::ethernet_size,
                        gal_and_channel_, gal_and_channel_bits));
  }

  // As igb takes it: a byte is compared whole or not at all, so each channel needs a rule. The
  // GAL's third byte has the traffic class and is left out. The first two show a reserved label.
  bool raw_whole_bytes() {
    using enum wire::Channel;
    static constexpr std::array<std::uint8_t, 4> whole{0xff, 0xff, 0xff, 0xff};
    for (const wire::Channel channel : {bfd, continuity, verification, psc}) {
      if ((channel == bfd) != form_.rfc5885 || (form_.section && channel == psc)) continue;
      const Sample frame = sample(channel);
      FlowRule rule;
      const auto compare = [&](std::size_t at, std::size_t size) {
        at += tag_size();
        rule.raw(FlowRule::From::frame_start, at, std::span(frame).subspan(at, size), whole);
      };
      compare(wire::ethertype_at, 2);
      compare(gal_at(), 2);
      compare(gal_at() + 4, 4);
      if (!add(rule)) return false;
    }
    return true;
  }

  // As ice and iavf take it. They run a sample frame through the NIC's parser to find the fields.
  bool raw_as_text() {
    const Sample frame = sample(wire::Channel{gal_and_channel_.back()});
    Sample bits{};
    wire::store16(&bits[wire::ethertype_at + tag_size()], UINT16_MAX);
    std::ranges::copy(gal_and_channel_bits, &bits[gal_at() + tag_size()]);
    const auto text = hex_digits(frame);
    const auto mask = hex_digits(bits);
    return add(FlowRule().raw(FlowRule::From::frame_start, 0,
                              std::span(text).first(2 * frame.size()), mask));
  }

  bool destination(const wire::Mac& address) {
    if (form_.tagged && add(FlowRule().ethernet(&address, false).tag())) return true;
    return (!form_.tagged && add(FlowRule().ethernet(&address, true))) ||
           add(FlowRule().ethernet(&address, false));
  }

  bool climb(OamSteering::Rung rung) {
    using enum OamSteering::Rung;
    switch (rung) {
      case items: return mpls_items();
      case text: return raw_as_text();
      case after_ethernet: return !form_.tagged && raw_after_ethernet();
      case whole_bytes: return raw_whole_bytes();
      default: return false;
    }
  }

  // For a device that would otherwise put data on any queue, the one for OAM included.
  bool rest_to_first_queue() {
    return hold(FlowRule().ethernet().create(device_, 0, FlowRule::Priority::after_oam));
  }

  void keep() {
    for (FlowHandle& flow : flows_) std::ignore = flow.release();
    flows_.clear();
  }
  const std::string& refusal() const { return refusal_; }

 private:
  using Sample = std::array<std::uint8_t, wire::shortest_frame>;

  std::size_t tag_size() const { return form_.tagged ? wire::tag_size : 0; }
  std::size_t gal_at() const { return form_.section ? wire::ethernet_size : wire::inner_label_at; }

  Sample sample(wire::Channel channel) const {
    Sample frame{};
    if (form_.section) {
      wire::encode_section_header(frame.data(), {}, channel);
      return frame;
    }
    wire::encode_channel(wire::encode_ethernet(frame.data(), {}, {}, form_.tagged ? 1 : 0),
                         wire::Label{wire::first_label}, channel);
    return frame;
  }

  bool add(const FlowRule& rule) { return hold(rule.create(device_, queue_)); }

  bool hold(FlowRule::Result result) {
    if (result.flow) {
      flows_.push_back(std::move(result.flow));
      return true;
    }
    refusal_ = result.refusal;
    flows_.clear();
    return false;
  }

  std::uint16_t device_;
  std::uint16_t queue_;
  OamForm form_;
  std::array<std::uint8_t, 8> gal_and_channel_ = gal_and_channels_from(form_.rfc5885 ? 0 : 0x20);
  std::vector<FlowHandle> flows_;
  std::string refusal_;
};

}  // namespace

OamSteering steer_oam(std::uint16_t device, const DriverTraits& traits, std::uint16_t queue,
                      const std::optional<wire::Mac>& oam_mac) {
  OamLadder ladder(device, queue);
  using Rung = OamSteering::Rung;
  Rung rung = Rung::none;
  const auto reaches = [&](Rung next) { return ladder.climb(rung = next); };
  const char* rule = nullptr;
  // The text form goes only to the drivers that know it. Another would take it for plain bytes.
  if (reaches(Rung::items)) {
    rule = "mpls";
  } else if (traits.raw_as_text ? reaches(Rung::text)
                                : reaches(Rung::after_ethernet) || reaches(Rung::whole_bytes)) {
    rule = "raw";
  } else if (oam_mac && ladder.destination(*oam_mac)) {
    rule = "mac";
    rung = Rung::address;
  } else {
    return {.reason = "the driver refused every rule for OAM, the last with \"" + ladder.refusal() +
                      (oam_mac ? "\"" : "\"; set oam_mac at both ends to try one on the address")};
  }
  if (traits.spreads && !ladder.rest_to_first_queue())
    return {.reason = "the driver refused a rule for the data: " + ladder.refusal()};
  ladder.keep();
  // A NIC may accept a rule on the labels and never match it. Setting oam_mac is the remedy.
  if (oam_mac && rung != Rung::address && ladder.destination(*oam_mac)) ladder.keep();
  return {.rule = rule, .rung = rung};
}

void steer_oam_form(std::uint16_t device, OamSteering::Rung rung, std::uint16_t queue,
                    const std::optional<wire::Mac>& oam_mac, OamForm form) {
  OamLadder ladder(device, queue, form);
  if (ladder.climb(rung)) ladder.keep();
  if (oam_mac && form.tagged && !form.rfc5885 && ladder.destination(*oam_mac)) ladder.keep();
}

}  // namespace pscd::fastpath
