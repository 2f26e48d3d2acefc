// ldp/ is the Label Distribution Protocol, RFC 5036, with the pseudowires of RFC 8077. The speaker
// and all beneath it are plain logic, as in lmp/.
//
// These are its PDUs (section 3).
#pragma once

#include <optional>
#include <vector>

#include "control/model/addresses.hpp"

namespace pscd::ldp {

using Buffer = std::vector<std::uint8_t>;
using config::Ipv4;

inline constexpr std::uint16_t port = 646;
inline constexpr std::uint16_t default_pdu_length = 4096;

enum class Type : std::uint16_t {
  notification = 0x0001,
  hello = 0x0100,
  initialization = 0x0200,
  keep_alive,
  address = 0x0300,
  address_withdraw,
  mapping = 0x0400,
  request,
  withdraw,
  release,
  abort,
};

// Section 3.9.
enum class Status : std::uint32_t {
  success,
  bad_identifier,
  bad_version,
  bad_pdu_length,
  unknown_message,
  bad_message_length,
  unknown_tlv,
  bad_tlv_length,
  malformed_value,
  hold_expired,
  shutdown,
  loop_detected,
  unknown_fec,
  no_route,
  no_labels,
  labels_available,
  no_hello,
  rejected_mode,
  rejected_pdu_length,
  rejected_range,
  keep_alive_expired,
  request_aborted,
  missing_parameters,
  unsupported_family,
  bad_keep_alive,
  internal_error,
  wrong_c_bit = 0x25,
  pw_status = 0x28,
};
bool is_fatal(Status status);
std::string to_string(Status status);

struct Identifier {
  Ipv4 lsr{};
  std::uint16_t label_space = 0;
  auto operator<=>(const Identifier&) const = default;  // NOLINT(modernize-use-nullptr)
};

struct Prefix {
  config::Address address;
  std::uint8_t length = 0;
  auto operator<=>(const Prefix&) const = default;  // NOLINT(modernize-use-nullptr)
};

struct Fec {
  enum Kind : std::uint8_t { wildcard = 1, of_prefix, pseudowire = 0x80 };
  static constexpr std::uint16_t ethernet = 5;

  Kind kind = wildcard;
  Prefix prefix{};
  bool control_word = false;
  std::uint16_t pw_type = 0;
  std::uint32_t group = 0;
  std::optional<std::uint32_t> pw_id{};  // none: all of the group
  std::optional<std::uint16_t> mtu{};

  bool names_many() const { return kind != of_prefix && !pw_id; }
  bool operator==(const Fec&) const = default;
};

struct Report {
  Status status = Status::success;
  bool fatal = false;
  std::uint32_t message_id = 0;
  Type message_type{};
  bool operator==(const Report&) const = default;
};

struct Hello {
  static constexpr std::uint16_t for_ever = 0xffff;
  std::uint16_t hold_s = 0;
  bool targeted = false;
  bool asks_for_hellos = false;
  bool operator==(const Hello&) const = default;
};

struct Parameters {
  std::uint16_t version = 1;
  std::uint16_t keep_alive_s = 0;
  bool on_demand = false;
  bool loop_detection = false;
  std::uint8_t path_vector_limit = 0;
  std::uint16_t pdu_length = 0;
  Identifier receiver{};
  bool operator==(const Parameters&) const = default;
};

struct Message {
  Type type{};
  std::uint32_t id = 0;
  std::optional<Report> report{};
  std::optional<Hello> hello{};
  std::optional<Parameters> parameters{};
  std::optional<std::vector<config::Address>> addresses{};
  std::vector<Fec> fecs{};
  std::optional<std::uint32_t> label{}, request_id{}, pw_status{}, transport{}, sequence{};

  // Of one received: what is wrong with it, and whether its U bit says to keep quiet about that.
  Status fault = Status::success;
  bool ignorable = false;

  bool says(Status status) const { return report && report->status == status; }
  bool operator==(const Message&) const = default;
};

struct Pdu {
  Identifier sender;
  std::vector<Message> messages{};  // up to the first whose fault is fatal
};

// The version and the length, which says how many bytes follow them.
inline constexpr std::size_t preamble_size = 4;
inline constexpr std::size_t header_size = 10;
Status check_preamble(wire::Bytes preamble, std::size_t longest);
// `bytes` is one whole PDU, whose preamble has been checked.
Pdu decode(wire::Bytes bytes);
Buffer encode(const Message& message);
Buffer encode(const Pdu& pdu);

}  // namespace pscd::ldp
