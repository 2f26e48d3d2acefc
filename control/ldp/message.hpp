// The PDUs of LDP and their codec: RFC 5036 section 3, with the pseudowires of RFC 8077.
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
  keep_alive = 0x0201,
  address = 0x0300,
  address_withdraw = 0x0301,
  mapping = 0x0400,
  request = 0x0401,
  withdraw = 0x0402,
  release = 0x0403,
  abort = 0x0404,
};

// The status codes of RFC 5036 section 3.9.
enum class Status : std::uint32_t {
  success = 0x00,
  bad_identifier = 0x01,
  bad_version = 0x02,
  bad_pdu_length = 0x03,
  unknown_message = 0x04,
  bad_message_length = 0x05,
  unknown_tlv = 0x06,
  bad_tlv_length = 0x07,
  malformed_value = 0x08,
  hold_expired = 0x09,
  shutdown = 0x0a,
  loop_detected = 0x0b,
  unknown_fec = 0x0c,
  no_route = 0x0d,
  no_labels = 0x0e,
  labels_available = 0x0f,
  no_hello = 0x10,
  rejected_mode = 0x11,
  rejected_pdu_length = 0x12,
  rejected_range = 0x13,
  keep_alive_expired = 0x14,
  request_aborted = 0x15,
  missing_parameters = 0x16,
  unsupported_family = 0x17,
  bad_keep_alive = 0x18,
  internal_error = 0x19,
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
  enum Kind : std::uint8_t { wildcard = 0x01, of_prefix = 0x02, pseudowire = 0x80 };
  static constexpr std::uint16_t ethernet = 5;

  Kind kind = wildcard;
  Prefix prefix{};
  bool control_word = false;
  std::uint16_t pw_type = 0;
  std::uint32_t group = 0;
  std::optional<std::uint32_t> pw_id{};  // empty for every pseudowire of the group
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

  // For a received message, these say what is wrong with it, and whether its U bit forbids telling
  // the peer so.
  Status fault = Status::success;
  bool ignorable = false;

  bool says(Status status) const { return report && report->status == status; }
  bool operator==(const Message&) const = default;
};

struct Pdu {
  Identifier sender;
  std::vector<Message> messages{};  // decoding stops at the first message with a fatal fault
};

// A PDU's preamble is its version and its length, which counts the bytes after the preamble.
inline constexpr std::size_t preamble_size = 4;
inline constexpr std::size_t header_size = 10;
Status check_preamble(wire::Bytes preamble, std::size_t longest);
// `bytes` is one whole PDU, whose preamble has been checked.
Pdu decode(wire::Bytes bytes);
Buffer encode(const Message& message);
Buffer encode(const Pdu& pdu);

}  // namespace pscd::ldp
