#include "engine/wire/echo.hpp"

#include <algorithm>
#include <utility>

#include "engine/wire/octets.hpp"

namespace pscd::wire {
namespace {

enum Type : std::uint16_t {
  target_fec_stack = 1,
  downstream_mapping = 2,
  pad_tlv = 3,
  enterprise_number = 5,
  errored_tlvs = 9,
  reply_tos = 10,
  source_identifier = 13,
  destination_identifier = 14,
  reverse_fec_stack = 16,
  detailed_mapping = 20,
  first_optional = 32768,
  row_report = 64512,
};

constexpr std::uint8_t copy_pad = 2;
constexpr std::uint8_t no_ip = 5;  // an address type
constexpr std::uint16_t label_stack_sub_tlv = 2;
constexpr std::uint8_t static_protocol = 1;

// Calls `take(type, value)` for each TLV. False if one is cut short, or if `take` says so.
bool read_tlvs(Bytes from, const auto& take) {
  OctetReader in(from);
  while (in.left() >= 4) {
    const std::uint16_t type = in.u16();
    const std::uint16_t length = in.u16();
    if (type == 0 && length == 0) break;  // Ethernet's padding
    const Bytes value = in.take(length);
    if (!in.ok() || !take(type, value)) return false;
    in.take(std::min<std::size_t>(-std::size_t{length} % 4, in.left()));
  }
  return true;
}

void write_tlv(OctetWriter& out, std::uint16_t type, Bytes value) {
  out.u16(type).u16(static_cast<unsigned>(value.size())).put(value);
  while (out.bytes.size() % 4 != 0) out.u8(0);
}

bool read_fec(Bytes stack, std::optional<Fec>& fec) {
  return read_tlvs(stack, [&](std::uint16_t type, Bytes value) {
    if (!fec) fec = Fec{type, {value.begin(), value.end()}};
    return (type != Fec::static_lsp || value.size() == 24) &&
           (type != Fec::static_pseudowire || value.size() == 32);
  });
}

void write_fec(OctetWriter& out, Type type, const std::optional<Fec>& fec) {
  if (!fec) return;
  OctetWriter stack;
  write_tlv(stack, fec->type, fec->value);
  write_tlv(out, type, stack.bytes);
}

// RFC 6426 section 2.2: a message has one of each at most.
bool read_identifier(Bytes value, std::optional<std::uint32_t>& node) {
  return value.size() == 8 && !std::exchange(node, load32(&value[4]));
}

void write_identifier(OctetWriter& out, Type type, std::optional<std::uint32_t> node) {
  if (node) write_tlv(out, type, OctetWriter().u32(0).u32(*node).bytes);
}

bool read_downstream(Bytes value, bool detailed, std::optional<Downstream>& into) {
  OctetReader in(value);
  Downstream& mapping = into.emplace(Downstream{detailed, in.u16()});
  if (in.u8() != no_ip) return in.ok();  // it is about addresses, which we do not check
  in.u8();
  mapping.ingress = in.u32();
  mapping.egress = in.u32();
  in.u16();
  const Bytes counted = in.take(in.u16());  // sub-TLVs, or in the older form the multipath part
  const auto take_label = [&](Bytes labels) {
    if (labels.size() >= 4) mapping.label = LabelEntry::decode(load32(labels.data())).label;
  };
  if (!detailed) take_label(in.take(in.left()));
  return in.ok() && (!detailed || read_tlvs(counted, [&](std::uint16_t type, Bytes labels) {
           if (type == label_stack_sub_tlv) take_label(labels);
           return true;
         }));
}

void write_downstream(OctetWriter& out, const Downstream& mapping) {
  OctetWriter value;
  value.u16(mapping.mtu).u8(no_ip).u8(0).u32(mapping.ingress).u32(mapping.egress).u16(0);
  mapping.detailed ? value.u16(8).u16(label_stack_sub_tlv).u16(4) : value.u16(0);
  value.u32(LabelEntry{mapping.label, 0, true, static_protocol}.encode());
  write_tlv(out, mapping.detailed ? detailed_mapping : downstream_mapping, value.bytes);
}

// Another vendor's TLV of this type is passed over, as is one that is damaged.
void read_report(Bytes value, Echo& echo) {
  OctetReader in(value);
  if (in.u32() != pscd_enterprise || in.u32() != pscd_signature) return;
  const std::uint8_t flags = in.u8();
  const auto text = [&] {
    const Bytes bytes = in.take(in.u8());
    return std::string(bytes.begin(), bytes.end());
  };
  RowReport row{text(),           text(),           (flags & 1) != 0,
                (flags & 2) != 0, (flags & 4) != 0, (flags & 8) != 0};
  if (!in.ok() || in.left() < 4) return;
  echo.row = std::move(row);
  echo.held_ns = load32(value.last(4).data());
}

void write_report(OctetWriter& out, const RowReport& row, std::uint32_t held_ns) {
  OctetWriter value;
  value.u32(pscd_enterprise).u32(pscd_signature);
  value.u8((row.control_word ? 1U : 0U) | (row.blocked ? 2U : 0U) | (row.has_namesake ? 4U : 0U) |
           (row.not_selected ? 8U : 0U));
  for (const std::string* text : {&row.name, &row.route}) {
    const std::size_t size = std::min<std::size_t>(text->size(), UINT8_MAX);
    value.u8(static_cast<unsigned>(size));
    value.put({reinterpret_cast<const std::uint8_t*>(text->data()), size});
  }
  while (value.bytes.size() % 4 != 0) value.u8(0);
  write_tlv(out, row_report, value.u32(held_ns).bytes);
}

bool read_tlv(Echo& echo, std::uint16_t type, Bytes value) {
  switch (type) {
    case target_fec_stack: return read_fec(value, echo.fec);
    case reverse_fec_stack: return read_fec(value, echo.reverse_fec);
    case source_identifier: return read_identifier(value, echo.source);
    case destination_identifier: return read_identifier(value, echo.destination);
    case downstream_mapping:
    case detailed_mapping: return read_downstream(value, type == detailed_mapping, echo.downstream);
    case pad_tlv:
      if (!value.empty() && value[0] == copy_pad) echo.pad.assign(value.begin(), value.end());
      return !value.empty();
    case errored_tlvs: echo.errored.assign(value.begin(), value.end()); return true;
    case row_report: read_report(value, echo); return true;
    case enterprise_number:
    case reply_tos: return true;
    default: break;
  }
  if (type >= first_optional) return true;
  OctetWriter unknown{std::move(echo.not_understood)};
  write_tlv(unknown, type, value);
  echo.not_understood = std::move(unknown.bytes);
  return true;
}

}  // namespace

Fec Fec::of_lsp(const MepId& source, const MepId& destination) {
  OctetWriter out;
  out.u32(source.global).u32(source.node).u16(source.tunnel).u16(source.lsp);
  out.u32(destination.global).u32(destination.node).u16(destination.tunnel).u16(0);
  return {static_lsp, std::move(out.bytes)};
}

Fec Fec::of_pseudowire(std::uint32_t node, Label in_label, Label out_label) {
  OctetWriter out;
  out.u32(0).u32(0);
  out.u32(0).u32(node).u32(static_cast<std::uint32_t>(in_label));
  out.u32(0).u32(0).u32(static_cast<std::uint32_t>(out_label));
  return {static_pseudowire, std::move(out.bytes)};
}

std::optional<std::pair<MepId, MepId>> Fec::lsp_ends() const {
  if (type != static_lsp) return std::nullopt;
  OctetReader in(value);
  const MepId from{in.u32(), in.u32(), in.u16(), in.u16()};
  return std::pair(from, MepId{in.u32(), in.u32(), in.u16(), from.lsp});
}

bool Fec::is_pseudowire_to(std::uint32_t node) const {
  if (type != static_pseudowire) return (type >= 9 && type <= 11) || type == nil;  // those of LDP
  const std::uint32_t destination = load32(&value[24]);
  return destination == 0 || destination == node;
}

std::optional<Echo> decode_echo(Bytes from) {
  OctetReader in(from);
  const auto timestamp = [&] {
    const std::uint64_t seconds = in.u32();
    return seconds << 32 | in.u32();
  };
  const std::uint16_t version = in.u16();
  const std::uint16_t flags = in.u16();
  const std::uint8_t type = in.u8();
  Echo echo{type == 2, flags,    in.u8(),     ReturnCode{in.u8()}, in.u8(),
            in.u32(),  in.u32(), timestamp(), timestamp()};
  if (!in.ok() || version != 1 || type < 1 || type > 2) return std::nullopt;
  echo.malformed = !read_tlvs(in.take(in.left()), [&](std::uint16_t number, Bytes value) {
    return read_tlv(echo, number, value);
  });
  return echo;
}

std::vector<std::uint8_t> encode(const Echo& echo) {
  OctetWriter out;
  out.u16(1).u16(echo.flags).u8(echo.reply ? 2 : 1).u8(echo.reply_mode);
  out.u8(static_cast<unsigned>(echo.code)).u8(echo.subcode).u32(echo.handle).u32(echo.sequence);
  for (const std::uint64_t time : {echo.sent, echo.received})
    out.u32(static_cast<std::uint32_t>(time >> 32)).u32(static_cast<std::uint32_t>(time));
  write_fec(out, target_fec_stack, echo.fec);
  write_fec(out, reverse_fec_stack, echo.reverse_fec);
  write_identifier(out, source_identifier, echo.source);
  write_identifier(out, destination_identifier, echo.destination);
  if (echo.downstream) write_downstream(out, *echo.downstream);
  if (!echo.pad.empty()) write_tlv(out, pad_tlv, echo.pad);
  if (!echo.errored.empty()) write_tlv(out, errored_tlvs, echo.errored);
  if (echo.row) write_report(out, *echo.row, echo.held_ns);
  return std::move(out.bytes);
}

}  // namespace pscd::wire
