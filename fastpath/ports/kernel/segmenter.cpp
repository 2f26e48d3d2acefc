#include "fastpath/ports/kernel/segmenter.hpp"

#include <algorithm>

#include "fastpath/ports/kernel/checksum.hpp"

namespace pscd::fastpath {
namespace {

using wire::load16;
using wire::store16;

constexpr std::size_t tcp_header_size = 20;
constexpr std::uint8_t first_only = 0x80;  // CWR
constexpr std::uint8_t last_only = 0x09;   // PSH and FIN

}  // namespace

bool Segmenter::load(std::size_t size, std::size_t mtu) {
  next_ = size_ = 0;
  const auto packet = find_ip({buffer_.data(), size});
  if (!packet || packet->protocol != tcp_protocol || packet->segment.size() < tcp_header_size) {
    return false;
  }
  ip_at_ = static_cast<std::size_t>(packet->header.data() - buffer_.data());
  tcp_at_ = ip_at_ + packet->header.size();
  payload_at_ = tcp_at_ + std::size_t{packet->segment[12]} / 16 * 4;
  const std::size_t end = tcp_at_ + packet->segment.size();
  if (payload_at_ < tcp_at_ + tcp_header_size || payload_at_ >= std::min(end, ip_at_ + mtu)) {
    return false;
  }
  segment_ = ip_at_ + mtu - payload_at_;
  next_ = payload_at_;
  size_ = end;
  return true;
}

std::size_t Segmenter::take(std::uint8_t* to) {
  const std::size_t offset = next_ - payload_at_;
  const std::size_t payload = std::min(segment_, size_ - next_);
  const std::size_t size = payload_at_ + payload;
  std::memcpy(to, buffer_.data(), payload_at_);
  std::memcpy(to + payload_at_, &buffer_[next_], payload);
  next_ += payload;

  std::uint8_t* ip = to + ip_at_;
  if (ip[0] >> 4 == 4) {
    store16(ip + 2, static_cast<std::uint16_t>(size - ip_at_));
    store16(ip + 4, static_cast<std::uint16_t>(load16(ip + 4) + offset / segment_));
  } else {
    store16(ip + 4, static_cast<std::uint16_t>(size - tcp_at_));
  }
  std::uint8_t* tcp = to + tcp_at_;
  wire::store32(tcp + 4, wire::load32(tcp + 4) + static_cast<std::uint32_t>(offset));
  if (offset > 0) tcp[13] &= static_cast<std::uint8_t>(~first_only);
  if (!empty()) tcp[13] &= static_cast<std::uint8_t>(~last_only);
  set_checksums({to, size});
  return size;
}

}  // namespace pscd::fastpath
