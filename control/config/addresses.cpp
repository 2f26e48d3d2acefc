#include "control/config/addresses.hpp"

#include <arpa/inet.h>
#include <fmt/format.h>

#include <charconv>

namespace pscd::config {
namespace {

std::vector<std::string> split(const std::string& text, std::string_view separator) {
  std::vector<std::string> parts;
  for (std::size_t begin = 0;;) {
    const std::size_t end = text.find(separator, begin);
    parts.push_back(text.substr(begin, end - begin));
    if (end == std::string::npos) return parts;
    begin = end + separator.size();
  }
}

template <typename Number>
bool read_number(const std::string& text, Number& into, int base = 10) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), into, base);
  return error == std::errc{} && end == text.data() + text.size();
}

}  // namespace

std::optional<Ipv4> parse_ipv4(const std::string& text) {
  in_addr address{};
  if (text.find('\0') != std::string::npos || inet_pton(AF_INET, text.c_str(), &address) != 1) {
    return std::nullopt;
  }
  return Ipv4{ntohl(address.s_addr)};
}

std::optional<wire::Mac> parse_mac(const std::string& text) {
  const auto parts = split(text, text.find('-') == std::string::npos ? ":" : "-");
  wire::Mac mac{};
  if (parts.size() != mac.size()) return std::nullopt;
  for (std::size_t i = 0; i < mac.size(); ++i) {
    if (!read_number(parts[i], mac[i], 16)) return std::nullopt;
  }
  return mac;
}

std::optional<wire::MepId> parse_mep_id(const std::string& text) {
  auto parts = split(text, "::");
  if (parts.size() == 3) parts.insert(parts.begin(), "0");
  if (parts.size() != 4) return std::nullopt;
  wire::MepId id;
  const auto node = parse_ipv4(parts[1]);
  if (!node || !read_number(parts[0], id.global) || !read_number(parts[2], id.tunnel) ||
      !read_number(parts[3], id.lsp)) {
    return std::nullopt;
  }
  id.node = static_cast<std::uint32_t>(*node);
  return id;
}

std::string to_string(const wire::Mac& mac) { return fmt::format("{:02x}", fmt::join(mac, ":")); }

}  // namespace pscd::config
