#include "control/ldp/message.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/enums.hpp"
#include "engine/wire/octets.hpp"

namespace pscd::ldp {
namespace {

enum Tlv : std::uint16_t {
  fec_tlv = 0x0100,
  address_list = 0x0101,
  generic_label = 0x0200,
  status_tlv = 0x0300,
  hello_tlv = 0x0400,
  transport_tlv,
  sequence_tlv,
  session_tlv = 0x0500,
  request_id_tlv = 0x0600,
  pw_status_tlv = 0x096a,
};
// Known, and of no use to a speaker that detects no loops and has only generic labels over IPv4.
constexpr auto passed_over =
    std::to_array<std::uint16_t>({0x0103, 0x0104, 0x0201, 0x0202, 0x0301, 0x0302, 0x0303, 0x0403,
                                  0x0501, 0x0502, 0x096b, 0x096c});
constexpr std::uint16_t u_bit = 0x8000, tlv_type_bits = 0x3fff;
constexpr std::uint8_t mtu_parameter = 1;

// 0 for a family that is neither IPv4 nor IPv6.
std::uint8_t address_size(std::uint16_t family) { return family == 1 ? 4 : family == 2 ? 16 : 0; }

Status read_prefix(OctetReader& in, Prefix& prefix) {
  prefix.address.size = address_size(in.u16());
  prefix.length = in.u8();
  if (in.ok() && prefix.address.empty()) return Status::unsupported_family;
  if (prefix.length > 8 * prefix.address.size) return Status::malformed_value;
  std::ranges::copy(in.take((prefix.length + 7U) / 8), prefix.address.octets.begin());
  if (const int rest = prefix.length % 8; rest != 0)
    prefix.address.octets[prefix.length / 8] &= static_cast<std::uint8_t>(0xff00 >> rest);
  return Status::success;
}

// RFC 8077 sections 6.1 and 6.4.
Status read_pseudowire(OctetReader& in, Fec& fec) {
  const std::uint16_t type = in.u16();
  fec.control_word = (type & 0x8000) != 0;
  fec.pw_type = type & 0x7fff;
  const std::uint8_t length = in.u8();
  fec.group = in.u32();
  OctetReader information(in.take(length));
  if (length > 0) fec.pw_id = information.u32();
  while (information.left() > 0) {
    const std::uint8_t parameter = information.u8();
    const std::uint8_t size = information.u8();
    if (size < 2 || (parameter == mtu_parameter && size != 4)) return Status::malformed_value;
    OctetReader value(information.take(size - 2U));
    if (parameter == mtu_parameter) fec.mtu = value.u16();
  }
  return information.ok() ? Status::success : Status::malformed_value;
}

Status read_fecs(OctetReader& in, std::vector<Fec>& fecs) {
  do {
    Fec& fec = fecs.emplace_back(Fec{static_cast<Fec::Kind>(in.u8())});
    Status status = in.ok() && fec.kind != Fec::wildcard ? Status::unknown_fec : Status::success;
    if (fec.kind == Fec::of_prefix) status = read_prefix(in, fec.prefix);
    if (fec.kind == Fec::pseudowire) status = read_pseudowire(in, fec);
    if (status != Status::success) return status;
  } while (in.left() > 0);
  const bool prefixes =
      std::ranges::all_of(fecs, [](const Fec& each) { return each.kind == Fec::of_prefix; });
  return prefixes || fecs.size() == 1 ? Status::success : Status::malformed_value;
}

std::optional<std::uint32_t> Message::*number_in(std::uint16_t type) {
  switch (type) {
    case generic_label: return &Message::label;
    case transport_tlv: return &Message::transport;
    case sequence_tlv: return &Message::sequence;
    case request_id_tlv: return &Message::request_id;
    case pw_status_tlv: return &Message::pw_status;
    default: return nullptr;
  }
}

// The F bit is for messages that are passed on, and none is.
Status read_tlv(Message& message, std::uint16_t type_and_flags, OctetReader in) {
  const std::uint16_t type = type_and_flags & tlv_type_bits;
  if (const auto number = number_in(type)) {
    message.*number = in.u32();
    if (message.label > wire::last_label) return Status::malformed_value;
  } else if (type == fec_tlv) {
    message.fecs.clear();
    if (const Status status = read_fecs(in, message.fecs); status != Status::success) return status;
  } else if (type == address_list) {
    const std::uint8_t size = address_size(in.u16());
    if (in.ok() && size == 0) return Status::unsupported_family;
    for (message.addresses.emplace(); in.left() > 0;)
      message.addresses->push_back(config::Address::of(in.take(size)));
  } else if (type == status_tlv) {
    const std::uint32_t code = in.u32();
    message.report = {Status{code & 0x3fff'ffff}, code >> 31 != 0, in.u32(), Type{in.u16()}};
  } else if (type == hello_tlv) {
    const std::uint32_t word = in.u32();
    message.hello = {static_cast<std::uint16_t>(word >> 16), (word & 0x8000) != 0,
                     (word & 0x4000) != 0};
  } else if (type == session_tlv) {
    const std::uint16_t version = in.u16(), keep_alive = in.u16();
    const std::uint8_t flags = in.u8();
    message.parameters = {version, keep_alive, (flags & 0x80) != 0,       (flags & 0x40) != 0,
                          in.u8(), in.u16(),   {Ipv4{in.u32()}, in.u16()}};
  } else {
    return (type_and_flags & u_bit) != 0 || std::ranges::count(passed_over, type) > 0
               ? Status::success
               : Status::unknown_tlv;
  }
  return in.finished() ? Status::success : Status::malformed_value;
}

// Whether it has its mandatory parameters; nothing for a type that is unknown.
std::optional<bool> is_complete(const Message& message) {
  switch (message.type) {
    case Type::notification: return message.report.has_value();
    case Type::hello: return message.hello.has_value();
    case Type::initialization: return message.parameters.has_value();
    case Type::keep_alive: return true;
    case Type::address:
    case Type::address_withdraw: return message.addresses.has_value();
    case Type::mapping: return !message.fecs.empty() && message.label;
    case Type::abort: return !message.fecs.empty() && message.request_id;
    case Type::request:
    case Type::withdraw:
    case Type::release: return !message.fecs.empty();
  }
  return std::nullopt;
}

Status read_message(Message& message, OctetReader& pdu) {
  const std::uint16_t type = pdu.u16();
  OctetReader in(pdu.take(pdu.u16()));
  message.type = static_cast<Type>(type & ~u_bit);
  message.id = in.u32();
  if (!in.ok()) return Status::bad_message_length;
  if (!is_complete(message).has_value()) {
    message.ignorable = (type & u_bit) != 0;
    return Status::unknown_message;
  }
  while (in.left() > 0) {
    const std::uint16_t tlv = in.u16();
    const OctetReader value(in.take(in.u16()));
    if (!in.ok()) return Status::bad_tlv_length;
    if (const Status status = read_tlv(message, tlv, value); status != Status::success)
      return status;
  }
  return *is_complete(message) ? Status::success : Status::missing_parameters;
}

class Encoder : public OctetWriter {
 public:
  // A PDU, a message and a TLV all begin with two bytes and a length.
  void framed(unsigned head, auto write_contents) {
    u16(head).u16(0);
    const std::size_t start = bytes.size();
    write_contents();
    close_length(start - 2, start);
  }
  void number(unsigned type, std::optional<std::uint32_t> value) {
    if (value) framed(type, [&] { u32(*value); });
  }
  void identifier(const Identifier& id) {
    u32(static_cast<std::uint32_t>(id.lsr)).u16(id.label_space);
  }
  void report(unsigned flags, const std::optional<Report>& it) {
    if (!it) return;
    framed(flags | status_tlv, [&] {
      u32((it->fatal ? 1U << 31 : 0) | static_cast<std::uint32_t>(it->status))
          .u32(it->message_id)
          .u16(static_cast<unsigned>(it->message_type));
    });
  }
  void element(const Fec& fec) {
    u8(fec.kind);
    if (fec.kind == Fec::of_prefix)
      u16(fec.prefix.address.type())
          .u8(fec.prefix.length)
          .put(fec.prefix.address.bytes().first((fec.prefix.length + 7U) / 8));
    if (fec.kind != Fec::pseudowire) return;
    u16((fec.control_word ? 0x8000U : 0) | fec.pw_type)
        .u8((fec.pw_id ? 4 : 0) + (fec.mtu ? 4 : 0))
        .u32(fec.group);
    if (fec.pw_id) u32(*fec.pw_id);
    if (fec.mtu) u8(mtu_parameter).u8(4).u16(*fec.mtu);
  }
};

void write_tlvs(Encoder& out, const Message& message) {
  const bool notification = message.type == Type::notification;
  if (notification) {
    out.report(0, message.report);
    out.number(u_bit | pw_status_tlv, message.pw_status);
  }
  if (const auto& it = message.hello)
    out.framed(hello_tlv, [&] {
      out.u16(it->hold_s).u16((it->targeted ? 0x8000 : 0) | (it->asks_for_hellos ? 0x4000 : 0));
    });
  if (const auto& it = message.parameters) {
    out.framed(session_tlv, [&] {
      out.u16(it->version)
          .u16(it->keep_alive_s)
          .u8((it->on_demand ? 0x80 : 0) | (it->loop_detection ? 0x40 : 0))
          .u8(it->path_vector_limit)
          .u16(it->pdu_length);
      out.identifier(it->receiver);
    });
  }
  if (const auto& it = message.addresses) {
    out.framed(address_list, [&] {
      out.u16(it->empty() ? 1 : it->front().type());
      for (const config::Address& address : *it) out.put(address.bytes());
    });
  }
  if (!message.fecs.empty())
    out.framed(fec_tlv, [&] {
      for (const Fec& fec : message.fecs) out.element(fec);
    });
  out.number(generic_label, message.label);
  out.number(request_id_tlv, message.request_id);
  out.number(transport_tlv, message.transport);
  out.number(sequence_tlv, message.sequence);
  if (notification) return;
  out.number(u_bit | pw_status_tlv, message.pw_status);
  out.report(u_bit, message.report);
}

}  // namespace

bool is_fatal(Status status) {
  using enum Status;
  constexpr std::array fatal{
      bad_identifier,      bad_version,    bad_pdu_length,     bad_message_length, bad_tlv_length,
      malformed_value,     hold_expired,   shutdown,           no_hello,           rejected_mode,
      rejected_pdu_length, rejected_range, keep_alive_expired, bad_keep_alive,     internal_error};
  return std::ranges::count(fatal, status) > 0;
}

std::string to_string(Status status) {
  constexpr std::array names{"success",
                             "bad LDP identifier",
                             "bad protocol version",
                             "bad PDU length",
                             "unknown message type",
                             "bad message length",
                             "unknown TLV",
                             "bad TLV length",
                             "malformed TLV value",
                             "Hello hold time expired",
                             "shutdown",
                             "loop detected",
                             "unknown FEC",
                             "no route",
                             "no label resources",
                             "label resources available",
                             "no Hello",
                             "advertisement mode rejected",
                             "PDU length rejected",
                             "label range rejected",
                             "KeepAlive time expired",
                             "request aborted",
                             "missing parameters",
                             "unsupported address family",
                             "bad KeepAlive time",
                             "internal error"};
  return ordinal(status) < names.size() ? names[ordinal(status)]
                                        : fmt::format("status {:#x}", ordinal(status));
}

Status check_preamble(wire::Bytes preamble, std::size_t longest) {
  OctetReader in(preamble);
  if (in.u16() != 1) return Status::bad_version;
  const std::uint16_t length = in.u16();
  return length < 14 || length > longest ? Status::bad_pdu_length : Status::success;
}

Pdu decode(wire::Bytes bytes) {
  OctetReader in(bytes.subspan(preamble_size));
  Pdu pdu{{Ipv4{in.u32()}, in.u16()}};
  while (in.left() > 0) {
    Message& message = pdu.messages.emplace_back();
    message.fault = read_message(message, in);
    if (is_fatal(message.fault)) break;
  }
  return pdu;
}

Buffer encode(const Message& message) {
  Encoder out;
  out.framed(static_cast<unsigned>(message.type), [&] {
    out.u32(message.id);
    write_tlvs(out, message);
  });
  return std::move(out.bytes);
}

Buffer encode(const Pdu& pdu) {
  Encoder out;
  out.framed(1, [&] {
    out.identifier(pdu.sender);
    for (const Message& message : pdu.messages) out.put(encode(message));
  });
  return std::move(out.bytes);
}

}  // namespace pscd::ldp
