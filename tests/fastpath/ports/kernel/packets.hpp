// Builds correct frames of any shape, with none of the product's code for IP or checksums.
#pragma once

#include <netinet/in.h>

#include <random>

#include "tests/engine/support.hpp"

namespace pscd::test::packets {

enum class Ip { v4, v4_source_route, v6, v6_options, v6_segment_route, v6_home_route };
enum class Tunnel { vxlan, geneve, bare_udp, gre, gre_ethernet, ip_in_ip };

struct Wrapping {
  Ip ip;
  Tunnel tunnel;
  bool checksum;
};

struct Shape {
  std::uint8_t protocol = IPPROTO_TCP;
  Ip ip = Ip::v4;
  std::vector<Wrapping> tunnels{};  // the innermost first
  std::string tags{};
  std::uint16_t id = 0xfffe;
  std::uint32_t sequence = 0xffffff00;
  std::uint8_t flags = 0x99;  // CWR, ACK, PSH and FIN
};

// Where a checksum is, and what a Linux sender leaves there.
struct Field {
  std::size_t start;
  std::size_t offset;
  std::uint16_t unfinished;
};

struct Built {
  Buffer bytes;
  std::vector<Field> fields{};  // the innermost first

  void prepend(const Buffer& header) {
    bytes.insert(bytes.begin(), header.begin(), header.end());
    for (Field& field : fields) field.start += header.size();
  }
  void put(std::size_t at, std::size_t value) {
    wire::store16(&bytes[at], static_cast<std::uint16_t>(value));
  }
  Buffer with(const Field& field, std::uint16_t value) const {
    Built changed = *this;
    changed.put(field.start + field.offset, value);
    if (field.offset == 8) changed.put(field.start + field.offset + 2, value);
    return changed.bytes;
  }
  Buffer unfinished(const Field& field) const { return with(field, field.unfinished); }
};

// RFC 1071.
inline std::uint16_t sum(wire::Bytes bytes, std::size_t total = 0) {
  for (std::size_t i = 0; i < bytes.size(); ++i) total += bytes[i] * (i % 2 == 0 ? 256UL : 1UL);
  while (total > 0xffff) total = (total & 0xffff) + (total >> 16);
  return static_cast<std::uint16_t>(total);
}

inline bool is_v4(Ip ip) { return ip == Ip::v4 || ip == Ip::v4_source_route; }

// The source and the final destination.
inline std::string addresses(Ip ip) {
  return is_v4(ip) ? "c6336401 c6336402"
                   : "20010db8000000000000000000000001 20010db8000000000000000000000002";
}

inline void add_checksum(Built& built, Ip ip, std::uint8_t protocol, std::size_t offset) {
  if (protocol == IPPROTO_SCTP) {
    std::uint32_t crc = ~0U;
    for (const std::uint8_t byte : built.bytes) {
      crc ^= byte;
      for (int bit = 0; bit < 8; ++bit) crc = crc >> 1 ^ (crc % 2 == 1 ? 0x82f63b78 : 0);
    }
    wire::store32(&built.bytes[offset], __builtin_bswap32(~crc));
    return built.fields.push_back({0, offset, 0});
  }
  const bool gre = protocol == IPPROTO_GRE;
  const std::uint16_t pseudo = gre ? 0 : sum(hex(addresses(ip)), protocol + built.bytes.size());
  const std::size_t checksum = 0xffffU - sum(built.bytes, pseudo);
  built.put(offset, checksum == 0 && !gre ? 0xffff : checksum);
  built.fields.push_back({0, offset, pseudo});
}

inline void add_ip(Built& built, Ip ip, std::uint8_t protocol, std::uint16_t id) {
  if (is_v4(ip)) {
    const Buffer header = hex(ip == Ip::v4 ? "4500 0000 0000 4000 4000 0000" + addresses(ip)
                                           : "4700 0000 0000 4000 4000 0000 c6336401 c6336409"
                                             "01 830704 c6336402");
    built.prepend(header);
    built.bytes[9] = protocol;
    built.put(2, built.bytes.size());
    built.put(4, id);
    return built.put(10, 0xffffU - sum({built.bytes.data(), header.size()}));
  }
  const std::string prefix = "20010db80000000000000000000000";
  const auto extend = [&](std::uint8_t type, const std::string& header) {
    built.prepend(hex(header));
    built.bytes[0] = std::exchange(protocol, type);
  };
  if (ip != Ip::v6) extend(IPPROTO_DSTOPTS, "0000 0104 00000000");
  if (ip == Ip::v6_options) extend(IPPROTO_HOPOPTS, "0001 010c 000000000000000000000000");
  if (ip == Ip::v6_home_route) extend(IPPROTO_ROUTING, "0002 0201 00000000" + prefix + "02");
  if (ip == Ip::v6_segment_route) {
    extend(IPPROTO_ROUTING, "0004 0401 01000000" + prefix + "02" + prefix + "09");
  }
  const char* next_stop = ip == Ip::v6 || ip == Ip::v6_options ? "02" : "09";
  built.prepend(hex("60000000 0000 0040" + prefix + "01" + prefix + next_stop));
  built.bytes[6] = protocol;
  built.put(4, built.bytes.size() - 40);
}

inline std::string ethernet(Ip ip, const std::string& tags = "") {
  return "020000000002 020000000001" + tags + (is_v4(ip) ? "0800" : "86dd");
}

// Returns the protocol of the header that it has added.
inline std::uint8_t add_tunnel(Built& built, const Wrapping& outer, Ip inner) {
  if (outer.tunnel == Tunnel::ip_in_ip) return is_v4(inner) ? IPPROTO_IPIP : IPPROTO_IPV6;
  if (outer.tunnel == Tunnel::gre || outer.tunnel == Tunnel::gre_ethernet) {
    const bool bridged = outer.tunnel == Tunnel::gre_ethernet;
    if (bridged) built.prepend(hex(ethernet(inner)));
    const std::string type = bridged ? "6558" : is_v4(inner) ? "0800" : "86dd";
    built.prepend(hex(outer.checksum ? "a000" + type + "00000000 00000007" : "0000" + type));
    if (outer.checksum) add_checksum(built, outer.ip, IPPROTO_GRE, 4);
    return IPPROTO_GRE;
  }
  if (outer.tunnel == Tunnel::vxlan) built.prepend(hex("08000000 00000700" + ethernet(inner)));
  if (outer.tunnel == Tunnel::geneve) {
    built.prepend(hex("3f006558 00000700" + std::string(504, '1') + ethernet(inner, "8100 0005")));
  }
  built.prepend(hex("c001 7918 0000 0000"));
  built.put(4, built.bytes.size());
  if (outer.checksum) add_checksum(built, outer.ip, IPPROTO_UDP, 6);
  return IPPROTO_UDP;
}

inline Built build(const Shape& shape, wire::Bytes payload) {
  Built built{{payload.begin(), payload.end()}};
  if (shape.protocol == IPPROTO_TCP) {
    built.prepend(hex("1388 1389 00000000 00000001 6000 ffff 0000 0000 01010101"));
    wire::store32(&built.bytes[4], shape.sequence);
    built.bytes[13] = shape.flags;
    add_checksum(built, shape.ip, shape.protocol, 16);
  } else if (shape.protocol == IPPROTO_UDP) {
    built.prepend(hex("1388 1389 0000 0000"));
    built.put(4, built.bytes.size());
    add_checksum(built, shape.ip, shape.protocol, 6);
  } else {
    built.prepend(hex("1388 1389 00000001 00000000"));
    add_checksum(built, shape.ip, shape.protocol, 8);
  }
  add_ip(built, shape.ip, shape.protocol, shape.id);
  Ip ip = shape.ip;
  for (const Wrapping& outer : shape.tunnels) {
    add_ip(built, outer.ip, add_tunnel(built, outer, ip), shape.id);
    ip = outer.ip;
  }
  built.prepend(hex(ethernet(ip, shape.tags)));
  return built;
}

inline Buffer random_bytes(std::mt19937& random, std::size_t size) {
  Buffer bytes(size);
  for (std::uint8_t& byte : bytes) byte = static_cast<std::uint8_t>(random());
  return bytes;
}

inline Shape random_shape(std::mt19937& random, std::uint8_t protocol) {
  const auto any_ip = [&] { return static_cast<Ip>(random() % 6); };
  Shape shape{protocol, any_ip()};
  for (auto left = random() % 4; left > 0; --left) {
    // Linux never leaves a CRC undone inside another checksum.
    const bool checksum = random() % 2 == 0 && protocol != IPPROTO_SCTP;
    shape.tunnels.push_back({any_ip(), static_cast<Tunnel>(random() % 6), checksum});
  }
  shape.tags = std::array{"", "8100 0005", "88a8 0007 8100 0005"}[random() % 3];
  return shape;
}

}  // namespace pscd::test::packets
