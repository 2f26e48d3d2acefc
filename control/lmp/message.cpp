#include "control/lmp/message.hpp"

#include <algorithm>

#include "engine/wire/octets.hpp"

namespace pscd::lmp {
namespace {

enum Class : std::uint8_t {
  ccid = 1,
  node_id,
  link_id,
  interface_id,
  message_id,
  config_class = UnknownObject::config,
  hello_class,
  begin_verify_class,
  verify_ack_class,
  verify_id_class,
  te_link_class,
  data_link_class = UnknownObject::data_link,
  status_class,
  request_class,
  error_class = 20,
};
constexpr std::uint8_t negotiable = 0x80;

Id read_id(OctetReader& in, unsigned form) {
  Id id{static_cast<Id::Form>(form)};
  std::ranges::copy(in.take(id.size()), id.octets.begin());
  return id;
}

bool read_subobjects(OctetReader& in, DataLinkObject& link) {
  while (in.left() > 0) {
    const std::uint8_t type = in.u8();
    const std::uint8_t length = in.u8();
    if (length < 4 || length % 4 != 0) return false;
    OctetReader body(in.take(length - 2U));
    if (type == 1) link.switching.push_back({body.u8(), body.u8(), body.u32(), body.u32()});
    if (type == 2) link.wavelength = (body.u16(), body.u32());
    if ((type == 1 || type == 2) && !body.finished()) return false;
  }
  return true;
}

// The objects that are one number, by class and C-Type.
std::optional<std::uint32_t> Message::*number_in(std::uint8_t of_class, unsigned type) {
  const auto either = [=](auto first, auto second) {
    return type == 1 ? first : type == 2 ? second : nullptr;
  };
  switch (of_class) {
    case ccid: return either(&Message::local_channel, &Message::remote_channel);
    case node_id: return either(&Message::local_node, &Message::remote_node);
    case message_id: return either(&Message::id, &Message::ack);
    case error_class: return either(&Message::verify_error, &Message::summary_error);
    case verify_id_class: return type == 1 ? &Message::verify_id : nullptr;
    default: return nullptr;
  }
}

// False if it is malformed.
bool read_object(Message& message, std::uint8_t type_and_flag, std::uint8_t of_class,
                 OctetReader in) {
  const unsigned type = type_and_flag & ~negotiable;
  const auto is = [&](Class wanted, unsigned types = 1) {
    return of_class == wanted && type >= 1 && type <= types;
  };
  const auto flags = [&] { return static_cast<std::uint8_t>(in.u32() >> 24); };
  if (const auto number = number_in(of_class, type)) {
    if (message.*number) return false;
    message.*number = in.u32();
  } else if (is(link_id, 6)) {
    (type % 2 == 1 ? message.local_link : message.remote_link) = read_id(in, (type + 1) / 2);
  } else if (is(interface_id, 6)) {
    (type % 2 == 1 ? message.local_interface : message.remote_interface) =
        read_id(in, (type + 1) / 2);
  } else if (is(config_class)) {
    message.config = {in.u16(), in.u16()};
  } else if (is(hello_class)) {
    message.hello = {in.u32(), in.u32()};
  } else if (is(begin_verify_class)) {
    message.begin_verify = {in.u16(), in.u16(), in.u32(), static_cast<std::uint8_t>(in.u16() >> 8),
                            in.u16(), in.u32(), in.u32()};
  } else if (is(verify_ack_class)) {
    message.verify_ack = {in.u16(), in.u16()};
  } else if (is(te_link_class, 3)) {
    message.te_link = {flags(), read_id(in, type), read_id(in, type)};
  } else if (is(data_link_class, 3)) {
    message.data_links.push_back({flags(), read_id(in, type), read_id(in, type)});
    if (!read_subobjects(in, message.data_links.back())) return false;
  } else if (is(status_class, 3)) {
    if (!message.statuses) message.statuses.emplace();
    while (in.left() > 0) {
      const Id interface = read_id(in, type);
      const std::uint32_t word = in.u32();
      message.statuses->push_back(
          {interface, (word >> 31) != 0, (word >> 30 & 1) != 0, word & 0x3fff'ffff});
    }
  } else if (is(request_class, 3)) {
    while (in.left() > 0) message.requested.push_back(read_id(in, type));
  } else {
    const wire::Bytes contents = in.take(in.left());
    message.unknown.push_back({type_and_flag, of_class, {contents.begin(), contents.end()}});
  }
  return in.finished();
}

class Encoder : public OctetWriter {
 public:
  void object(unsigned type, std::uint8_t of_class, auto write_contents) {
    const std::size_t start = bytes.size();
    u8(type).u8(of_class).u16(0);
    write_contents();
    close_length(start + 2, start);
  }
  void number(unsigned type, Class of_class, std::optional<std::uint32_t> value) {
    if (value) object(type, of_class, [&] { u32(*value); });
  }
  void id(const Id& value) { put({value.octets.data(), value.size()}); }
  void end_of(Class of_class, bool remote, const std::optional<Id>& value) {
    if (value) object(2U * value->form - (remote ? 0 : 1), of_class, [&] { id(*value); });
  }
  void both_ends(const auto& link) {
    u32(std::uint32_t{link.flags} << 24);
    id(link.local);
    id(link.remote);
  }
  // One object for each run of items whose ids have one form.
  template <typename Item>
  void list(Class of_class, const std::vector<Item>& items, auto id_of, auto write_rest) {
    for (auto next = items.begin(); next != items.end();) {
      const Id::Form form = id_of(*next).form;
      object(form, of_class, [&] {
        for (; next != items.end() && id_of(*next).form == form; ++next) {
          id(id_of(*next));
          write_rest(*next);
        }
      });
    }
  }
};

void write_links(Encoder& out, const Message& message) {
  if (message.te_link)
    out.object(message.te_link->local.form, te_link_class,
               [&] { out.both_ends(*message.te_link); });
  for (const DataLinkObject& link : message.data_links) {
    out.object(link.local.form, data_link_class, [&] {
      out.both_ends(link);
      for (const Switching& each : link.switching)
        out.u8(1).u8(12).u8(each.type).u8(each.encoding).u32(each.least).u32(each.most);
      if (link.wavelength) out.u8(2).u8(8).u16(0).u32(*link.wavelength);
    });
  }
  if (message.statuses) {
    if (message.statuses->empty()) out.object(Id::unnumbered, status_class, [] {});
    out.list(
        status_class, *message.statuses, [](const ChannelStatus& each) { return each.interface; },
        [&](const ChannelStatus& each) {
          out.u32((each.active ? 1U << 31 : 0) | (each.transmit ? 1U << 30 : 0) | each.condition);
        });
  }
  out.list(request_class, message.requested, std::identity{}, [](const Id&) {});
}

}  // namespace

Id Id::of(std::uint32_t number, const config::Address& address) {
  if (!address.empty()) return {address.size == 4 ? ipv4 : ipv6, address.octets};
  Id id;
  wire::store32(id.octets.data(), number);
  return id;
}

std::string to_string(const Id& id) {
  return id.form == Id::unnumbered ? std::to_string(id.number()) : to_string(id.address());
}

bool Message::has_unknown(std::uint8_t of_class) const {
  return std::ranges::count(unknown, of_class, &UnknownObject::of_class) > 0;
}

bool Message::complete() const {
  const bool from_channel = local_channel.value_or(0) != 0;
  const bool answers_config = from_channel && local_node && remote_channel && ack && remote_node;
  switch (type) {
    using enum Type;
    case Type::config:
      return from_channel && id && local_node && (this->config || has_unknown(config_class));
    case config_ack:
    case config_nack: return answers_config;
    case Type::hello: return from_channel && this->hello;
    case Type::begin_verify:
      return local_link && id && (this->begin_verify || has_unknown(begin_verify_class));
    case begin_verify_ack: return ack && verify_ack && verify_id;
    case begin_verify_nack: return ack && verify_error;
    case end_verify:
    case test_failure: return id && verify_id;
    case end_verify_ack:
    case test_status_ack: return ack && verify_id;
    case test: return local_interface && local_interface->known() && verify_id;
    case test_success: return local_link && id && local_interface && remote_interface && verify_id;
    case summary:
      return id && (te_link || has_unknown(te_link_class)) &&
             (!data_links.empty() || has_unknown(data_link_class));
    case summary_ack:
    case status_ack: return ack.has_value();
    case summary_nack: return ack && summary_error;
    case status: return local_link && id && statuses;
    case status_request: return local_link && id;
    case status_response: return ack && statuses;
  }
  return false;
}

std::optional<Message> decode(wire::Bytes bytes) {
  OctetReader header(bytes);
  const bool version_one = header.u16() >> 12 == 1;
  const std::uint8_t flags = header.u8();
  const std::uint8_t type = header.u8();
  const std::uint16_t length = header.u16();
  if (!version_one || type == 0 || type >= type_count || length < 8 || length > bytes.size())
    return std::nullopt;

  Message message{static_cast<Type>(type), (flags & 1) != 0, (flags & 2) != 0};
  for (OctetReader in(bytes.subspan(8, length - 8U)); in.left() > 0;) {
    const std::uint8_t object_type = in.u8();
    const std::uint8_t of_class = in.u8();
    const std::uint16_t size = in.u16();
    if (size < 4 || size - 4U > in.left() ||
        !read_object(message, object_type, of_class, OctetReader(in.take(size - 4U))))
      return std::nullopt;
  }
  return message;
}

// This one order of the objects is the recommended one for every type.
Buffer encode(const Message& message) {
  Encoder out;
  out.u16(0x1000)
      .u8((message.channel_down ? 1 : 0) | (message.restart ? 2 : 0))
      .u8(static_cast<unsigned>(message.type))
      .u32(0);
  out.number(1, ccid, message.local_channel);
  out.end_of(link_id, false, message.local_link);
  out.number(1, message_id, message.id);
  out.number(1, node_id, message.local_node);
  out.number(2, ccid, message.remote_channel);
  out.number(2, message_id, message.ack);
  out.number(2, node_id, message.remote_node);
  out.end_of(link_id, true, message.remote_link);
  if (const auto& it = message.config)
    out.object(negotiable | 1, config_class, [&] { out.u16(it->hello_ms).u16(it->dead_ms); });
  if (const auto& it = message.hello)
    out.object(1, hello_class, [&] { out.u32(it->sent).u32(it->received); });
  if (const auto& it = message.begin_verify) {
    out.object(1, begin_verify_class, [&] {
      out.u16(it->flags)
          .u16(it->interval_ms)
          .u32(it->data_links)
          .u8(it->encoding)
          .u8(0)
          .u16(it->transports)
          .u32(it->rate)
          .u32(it->wavelength);
    });
  }
  if (const auto& it = message.verify_ack)
    out.object(1, verify_ack_class, [&] { out.u16(it->dead_ms).u16(it->transport); });
  out.end_of(interface_id, false, message.local_interface);
  out.end_of(interface_id, true, message.remote_interface);
  out.number(1, verify_id_class, message.verify_id);
  out.number(1, error_class, message.verify_error);
  out.number(2, error_class, message.summary_error);
  write_links(out, message);
  for (const UnknownObject& each : message.unknown)
    out.object(each.type, each.of_class, [&] { out.put(each.contents); });
  out.close_length(4, 0);
  return std::move(out.bytes);
}

}  // namespace pscd::lmp
