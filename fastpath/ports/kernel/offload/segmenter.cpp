#include "fastpath/ports/kernel/offload/segmenter.hpp"

#include <netinet/in.h>

#include "fastpath/ports/kernel/offload/checksum.hpp"

namespace pscd::fastpath::offload {
namespace {

constexpr std::size_t tcp_header_size = 20;
constexpr std::size_t udp_header_size = 8;
constexpr std::uint8_t first_only = 0x80;  // CWR
constexpr std::uint8_t last_only = 0x09;   // PSH and FIN

// The sender has numbered the whole frame once, so there are no numbers for its segments.
bool is_numbered_gre(wire::Bytes frame, const IpLayer& layer) {
  return layer.protocol == IPPROTO_GRE && (frame[layer.payload] & 0x10) != 0;
}

// Makes the lengths in a packet's headers reach to its end, and gives it its own identification.
void fit_headers(std::uint8_t* frame, const IpLayer& layer, std::size_t number) {
  const auto put = [](std::uint8_t* to, std::size_t value) {
    wire::store16(to, static_cast<std::uint16_t>(value));
  };
  std::uint8_t* ip = frame + layer.header;
  if (layer.ipv4) {
    put(ip + 2, layer.end - layer.header);
    put(ip + 4, wire::load16(ip + 4) + number);
    put(ip + 10, 0);
    put(ip + 10, 0xffffU - sum_of({ip, layer.payload - layer.header}));
  } else {
    put(ip + 4, layer.end - layer.header - 40);
  }
  if (layer.protocol == IPPROTO_UDP) put(frame + layer.payload + 4, layer.payload_size());
}

}  // namespace

bool Segmenter::load(std::size_t size, const Request& request) {
  clear();
  if (size > buffer_.size() || request.segment_size == 0) return false;
  const wire::Bytes frame(buffer_.data(), size);
  LayerSearch search;
  const IpLayers found = search.find(frame, [&](IpLayers layers) {
    const IpLayer& packet = layers.back();
    return packet.protocol == request.protocol &&
           packet.payload == request.header_at.value_or(packet.payload);
  });
  const auto numbered = [&](const IpLayer& layer) { return is_numbered_gre(frame, layer); };
  if (found.empty() || std::ranges::any_of(found, numbered)) return false;

  const IpLayer& packet = found.back();
  std::size_t header_size = udp_header_size;
  if (packet.protocol == IPPROTO_TCP) {
    if (packet.payload_size() < tcp_header_size) return false;
    header_size = std::size_t{frame[packet.payload + 12]} / 16 * 4;
    if (header_size < tcp_header_size) return false;
  }
  if (header_size >= packet.payload_size()) return false;
  std::ranges::copy(found, layers_.begin());
  depth_ = found.size();
  segment_size_ = request.segment_size;
  next_ = payload_at_ = packet.payload + header_size;
  end_ = packet.end;
  return true;
}

void Segmenter::take(std::uint8_t* to) {
  const std::size_t offset = next_ - payload_at_;
  const std::size_t size = next_size();
  std::memcpy(to, buffer_.data(), payload_at_);
  std::memcpy(to + payload_at_, &buffer_[next_], size - payload_at_);
  next_ += size - payload_at_;

  const std::span layers(layers_.data(), depth_);
  for (IpLayer& layer : layers) {
    layer.end = size;
    fit_headers(to, layer, offset / segment_size_);
  }
  if (layers.back().protocol == IPPROTO_TCP) {
    std::uint8_t* tcp = to + layers.back().payload;
    wire::store32(tcp + 4, wire::load32(tcp + 4) + static_cast<std::uint32_t>(offset));
    if (offset > 0) tcp[13] &= static_cast<std::uint8_t>(~first_only);
    if (!empty()) tcp[13] &= static_cast<std::uint8_t>(~last_only);
  }
  set_checksums({to, size}, layers);
}

}  // namespace pscd::fastpath::offload
