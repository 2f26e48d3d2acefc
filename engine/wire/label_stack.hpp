// Reads the frames that decode_header() does not: those with a VLAN tag, and those with more
// labels than we send. The labels in brackets say nothing to an end point, and are passed over.
//
//   [explicit null]  LSP  [indicator, entropy label]  pseudowire  [flow label]
//
// An explicit null (RFC 3032 section 2.1) may stand anywhere, and on top it may replace the LSP's
// label. The entropy label is that of RFC 6790, and the flow label that of RFC 6391.
#pragma once

#include "engine/wire/mpls.hpp"

namespace pscd::wire {

inline constexpr Label entropy_indicator{7};
inline constexpr std::size_t most_labels = 8;
constexpr bool is_explicit_null(Label label) { return label == Label{0} || label == Label{2}; }

// `lsp` is 0 if a null has replaced it. A pseudowire's own OAM with a GAL below its label (RFC 6478
// section 5.4.1) has the error `unknown_channel`, which its service may overrule.
struct Stack : Header {
  std::uint16_t vlan = 0;
  std::uint8_t extra = 0;  // the bytes by which the header is longer than header_size
  bool expires = false;    // in a long stack: the pseudowire's label has a TTL of 1
};

// For a frame from behind its tag. `is_pseudowire(label)` tells what follows a null on top.
[[gnu::noinline]] Stack decode_labels(Bytes frame, const auto& is_pseudowire) {
  std::array<Label, 3> labels{};  // the LSP's, the pseudowire's and the flow label
  std::size_t count = 0;
  std::size_t at = ethernet_size;
  bool null = false;
  bool channel = false;
  bool entropy = false;
  bool expires = false;
  for (bool bottom = false; !bottom; at += 4) {
    if (at == ethernet_size + 4 * most_labels) return {{Drop::bad_label_stack}};
    if (frame.size() < at + 8) return {{Drop::too_short}};
    const auto entry = LabelEntry::decode(load32(&frame[at]));
    bottom = entry.bottom;
    if (entropy) {
      entropy = false;
    } else if (entry.label == entropy_indicator) {
      entropy = true;
    } else if (is_explicit_null(entry.label)) {
      null = true;
    } else if (entry.label == gal && !channel && (count == 1 ? bottom : count > 1)) {
      channel = true;
    } else if (entry.label < Label{first_label} || count == labels.size()) {
      return {{Drop::bad_label_stack}};
    } else {
      if (count == 0 && null && is_pseudowire(entry.label)) ++count;
      if (count == 1) expires = entry.ttl == 1;
      labels[count++] = entry.label;
    }
  }
  if (entropy || (count < 2 && !channel)) return {{Drop::bad_label_stack}};
  Stack stack{{Drop::none, labels[0], count == 1 ? gal : labels[1], load32(&frame[at])},
              0,
              static_cast<std::uint8_t>(at - control_word_at),
              expires};
  if (channel && !stack.has_channel_header()) return {{Drop::bad_channel_header}};
  if (!stack.is_oam() && !stack.has_control_word())
    stack.error = channel ? Drop::unknown_channel : Drop::bad_control_word;
  return stack;
}

[[gnu::always_inline]] inline Stack decode_stack(Bytes frame, const auto& is_pseudowire) {
  const Bytes rest = behind_tag(frame);
  Stack stack{decode_header(rest)};
  if (stack.error == Drop::bad_label_stack ||
      (is_explicit_null(stack.lsp) && stack.inner != Label{})) [[unlikely]]
    stack = decode_labels(rest, is_pseudowire);
  stack.vlan = vlan_of(frame);
  stack.extra = static_cast<std::uint8_t>(stack.extra + (frame.size() - rest.size()));
  return stack;
}

// For a reader that knows no labels.
inline Stack decode_stack(Bytes frame) {
  return decode_stack(frame, [](Label) { return false; });
}

}  // namespace pscd::wire
