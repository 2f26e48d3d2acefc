// The echo request and reply of ping and trace, with no IP: RFC 8029 section 3, as RFC 6426 extends
// it. Only the slow path reads and writes them, so they may allocate.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/wire/bfd.hpp"
#include "engine/wire/mpls.hpp"

namespace pscd::wire {

// pscd has no enterprise number of its own. This is the one that RFC 5612 sets aside for examples,
// so a second word tells pscd's use of it from any other.
inline constexpr std::uint32_t pscd_enterprise = 32473;
inline constexpr std::uint32_t pscd_signature = 0x7073'6364;  // "pscd"

// RFC 8029 section 3.1.
enum class ReturnCode : std::uint8_t {
  none = 0,
  malformed = 1,
  not_understood = 2,
  egress = 3,
  no_mapping = 4,
  downstream_mismatch = 5,
  switched = 8,
  switched_but_not_forwarded = 9,
  other_label = 10,
  no_label = 11,
};

// The first entry of a Target FEC Stack.
struct Fec {
  static constexpr std::uint16_t nil = 16, static_lsp = 22, static_pseudowire = 23;

  static Fec of_lsp(const MepId& source, const MepId& destination);
  // The two ends' attachment circuits are named by the labels on which they receive.
  static Fec of_pseudowire(std::uint32_t node, Label in_label, Label out_label);

  // The source and the destination of a static LSP. Its LSP number is given in both.
  std::optional<std::pair<MepId, MepId>> lsp_ends() const;
  // Whether it may be that of a pseudowire which ends at this node.
  bool is_pseudowire_to(std::uint32_t node) const;
  bool operator==(const Fec&) const = default;

  std::uint16_t type = 0;
  std::vector<std::uint8_t> value{};
};

// A Downstream Detailed Mapping, or the older Downstream Mapping. It is sent with no address.
struct Downstream {
  bool detailed = true;
  std::uint16_t mtu = 0;
  std::uint32_t ingress = 0;  // these two are interface numbers, or 0
  std::uint32_t egress = 0;
  Label label{};  // the top one, or 0
  bool operator==(const Downstream&) const = default;
};

// What one pscd tells another of the row that sends the message, in a vendor's private TLV.
struct RowReport {
  std::string name{};
  std::string route{};  // of a service: its domain or LSP
  bool control_word = false;
  bool blocked = false;
  bool has_namesake = false;  // the node also has a row with the name that the request gave
  bool not_selected = false;  // the service takes no frames from the LSP that brought the request
  bool operator==(const RowReport&) const = default;
};

struct Echo {
  static constexpr std::uint16_t only_if_expired = 2, wants_reverse_path = 4;  // flags
  static constexpr std::uint8_t reply_in_channel = 4;

  bool reply = false;
  std::uint16_t flags = 0;
  std::uint8_t reply_mode = reply_in_channel;
  ReturnCode code = ReturnCode::none;
  std::uint8_t subcode = 0;
  std::uint32_t handle = 0;
  std::uint32_t sequence = 0;
  std::uint64_t sent = 0;  // these two in the format of NTP
  std::uint64_t received = 0;

  std::optional<Fec> fec{};
  std::optional<Fec> reverse_fec{};
  std::optional<std::uint32_t> source{};  // these two are Node_IDs
  std::optional<std::uint32_t> destination{};
  std::optional<Downstream> downstream{};
  std::vector<std::uint8_t> pad{};      // the value of a Pad TLV that is to be copied
  std::vector<std::uint8_t> errored{};  // the value of an Errored TLVs TLV
  // The report is sent last, and `held_ns` is its last four bytes, which a worker may fill in. It
  // is the time for which the responder had the request.
  std::optional<RowReport> row{};
  std::uint32_t held_ns = 0;

  // decode_echo() sets these two. The second has the mandatory TLVs that it does not know, whole.
  bool malformed = false;
  std::vector<std::uint8_t> not_understood{};

  bool operator==(const Echo&) const = default;
};

// Empty if not even the fixed part is sound.
std::optional<Echo> decode_echo(Bytes from);
std::vector<std::uint8_t> encode(const Echo& echo);

}  // namespace pscd::wire
