// The messages of LMP and their codec: RFC 4204 sections 12 and 13.
#pragma once

#include <optional>
#include <vector>

#include "control/model/addresses.hpp"

namespace pscd::lmp {

using Buffer = std::vector<std::uint8_t>;

enum class Type : std::uint8_t {
  config = 1,
  config_ack = 2,
  config_nack = 3,
  hello = 4,
  begin_verify = 5,
  begin_verify_ack = 6,
  begin_verify_nack = 7,
  end_verify = 8,
  end_verify_ack = 9,
  test = 10,
  test_success = 11,
  test_failure = 12,
  test_status_ack = 13,
  summary = 14,
  summary_ack = 15,
  summary_nack = 16,
  status = 17,
  status_ack = 18,
  status_request = 19,
  status_response = 20,
};
inline constexpr std::size_t type_count = 21;

// The id of a link or of an interface, which is an address or a number.
struct Id {
  // Numbered as the C-Type of a TE_LINK.
  enum Form : std::uint8_t { ipv4 = 1, ipv6 = 2, unnumbered = 3 };
  Form form = unnumbered;
  std::array<std::uint8_t, 16> octets{};

  // Makes an id from the address if there is one, and otherwise from the number.
  static Id of(std::uint32_t number, const config::Address& address = {});
  std::size_t size() const { return form == ipv6 ? 16 : 4; }
  bool known() const { return octets != decltype(octets){}; }
  std::uint32_t number() const { return form == unnumbered ? wire::load32(octets.data()) : 0; }
  config::Address address() const {
    return config::Address::of({octets.data(), form == unnumbered ? 0 : size()});
  }
  auto operator<=>(const Id&) const = default;  // NOLINT(modernize-use-nullptr)
};
std::string to_string(const Id& id);

struct Intervals {
  std::uint16_t hello_ms = 0;
  std::uint16_t dead_ms = 0;
  bool operator==(const Intervals&) const = default;
};

struct Hello {
  std::uint32_t sent = 0;
  std::uint32_t received = 0;
  bool operator==(const Hello&) const = default;
};

// The rate is kept as it is on the wire: the bits of a float that counts bytes a second.
struct BeginVerify {
  static constexpr std::uint16_t all_links = 1, ports = 2;
  static constexpr std::uint16_t payload = 0x8000;
  std::uint16_t flags = 0;
  std::uint16_t interval_ms = 0;
  std::uint32_t data_links = 0;
  std::uint8_t encoding = 0;
  std::uint16_t transports = payload;
  std::uint32_t rate = 0;
  std::uint32_t wavelength = 0;
  bool operator==(const BeginVerify&) const = default;
};

struct VerifyAck {
  std::uint16_t dead_ms = 0;
  std::uint16_t transport = BeginVerify::payload;
  bool operator==(const VerifyAck&) const = default;
};

struct TeLinkObject {
  static constexpr std::uint8_t fault_management = 1, verification = 2;
  std::uint8_t flags = 0;
  Id local;
  Id remote;
  bool operator==(const TeLinkObject&) const = default;
};

struct Switching {
  std::uint8_t type = 0;
  std::uint8_t encoding = 0;
  std::uint32_t least = 0;
  std::uint32_t most = 0;
  bool operator==(const Switching&) const = default;
};

struct DataLinkObject {
  static constexpr std::uint8_t port = 1, allocated = 2, failed = 4;
  std::uint8_t flags = 0;
  Id local;
  Id remote;
  std::vector<Switching> switching{};
  std::optional<std::uint32_t> wavelength{};
  bool operator==(const DataLinkObject&) const = default;
};

struct ChannelStatus {
  static constexpr std::uint32_t okay = 1, failed = 3;
  Id interface;
  bool active = false;
  bool transmit = false;
  std::uint32_t condition = okay;
  bool operator==(const ChannelStatus&) const = default;
};

// The bits of a LinkSummaryNack's error.
struct SummaryError {
  static constexpr std::uint32_t unacceptable = 0x01, bad_te_link = 0x04, bad_data_link = 0x08,
                                 unknown_te_link = 0x10, unknown_data_link = 0x20;
};

// An object of a class or a C-Type that we do not know.
struct UnknownObject {
  static constexpr std::uint8_t config = 6, data_link = 12;
  std::uint8_t type;  // with the N bit
  std::uint8_t of_class;
  Buffer contents;
  bool operator==(const UnknownObject&) const = default;
};

struct Message {
  Type type = Type::hello;
  bool channel_down = false;
  bool restart = false;
  std::optional<std::uint32_t> local_channel{}, remote_channel{}, local_node{}, remote_node{};
  std::optional<std::uint32_t> id{}, ack{}, verify_id{};
  std::optional<std::uint32_t> verify_error{}, summary_error{};
  std::optional<Id> local_link{}, remote_link{}, local_interface{}, remote_interface{};
  std::optional<Intervals> config{};
  std::optional<Hello> hello{};
  std::optional<BeginVerify> begin_verify{};
  std::optional<VerifyAck> verify_ack{};
  std::optional<TeLinkObject> te_link{};
  std::vector<DataLinkObject> data_links{};
  std::optional<std::vector<ChannelStatus>> statuses{};
  std::vector<Id> requested{};
  std::vector<UnknownObject> unknown{};

  bool has_unknown(std::uint8_t of_class) const;
  // Whether the message has all the objects that its type requires.
  bool complete() const;
  bool operator==(const Message&) const = default;
};

std::optional<Message> decode(wire::Bytes bytes);
Buffer encode(const Message& message);

// Section 7: whether `id` is before `than`, allowing for the wrap.
constexpr bool older(std::uint32_t id, std::uint32_t than) {
  return static_cast<std::int32_t>(than - id) > 0;
}

}  // namespace pscd::lmp
