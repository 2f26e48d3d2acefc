// lmp/ is the Link Management Protocol, RFC 4204. All but the service, its sockets and its data
// links is plain logic, as the engine is: time is an argument, and messages are outputs.
//
// These are its messages (sections 12 and 13).
#pragma once

#include <optional>
#include <vector>

#include "control/model/addresses.hpp"

namespace pscd::lmp {

using Buffer = std::vector<std::uint8_t>;

enum class Type : std::uint8_t {
  config = 1,
  config_ack,
  config_nack,
  hello,
  begin_verify,
  begin_verify_ack,
  begin_verify_nack,
  end_verify,
  end_verify_ack,
  test,
  test_success,
  test_failure,
  test_status_ack,
  summary,
  summary_ack,
  summary_nack,
  status,
  status_ack,
  status_request,
  status_response,
};
inline constexpr std::size_t type_count = 21;

// Of a link or an interface: an address, or a number.
struct Id {
  // Numbered as the C-Type of a TE_LINK.
  enum Form : std::uint8_t { ipv4 = 1, ipv6, unnumbered };
  Form form = unnumbered;
  std::array<std::uint8_t, 16> octets{};

  // The address, if there is one.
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

// Rates stay in their form on the wire, the bits of a float of bytes a second.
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

// Of a class or C-Type that we do not know.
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
  // Whether it has the objects that its type needs.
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
