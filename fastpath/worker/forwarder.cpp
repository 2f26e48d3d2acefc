#include "fastpath/worker/forwarder.hpp"

#include "engine/wire/link_test.hpp"

namespace pscd::fastpath {
namespace {

bool is_whole(Frame frame) { return frame->pkt_len == frame->data_len; }

}  // namespace

Forwarder::Forwarder(std::uint8_t worker, const Routes& routes, Shard& shard, Outlets& outlets,
                     std::vector<HandoffRings*> crossings, TxQueue* host)
    : worker_(worker),
      routes_(routes),
      shard_(shard),
      outlets_(outlets),
      crossings_(std::move(crossings)),
      host_(host) {
  services_.reserve(2 * most_services);  // as for the shard
}

void Forwarder::put_service(std::uint32_t slot, const ServiceSpec& spec) {
  if (slot == services_.size()) return void(services_.emplace_back(spec));
  services_[slot].reconfigure(spec);
}

void Forwarder::flush(Instant now) {
  for (const auto& outlet : outlets_) {
    if (!outlet->idle()) outlet->flush(now);
  }
}

[[gnu::cold]] void Forwarder::drop(Frame frame, std::uint16_t port, Drop reason) {
  outlets_[port]->counters.drop(reason);
  rte_pktmbuf_free(frame);
}

// A frame that nothing here wants may be LMP's.
[[gnu::cold]] Drop Forwarder::unless_test(Frame frame, wire::Label lsp, Drop reason) {
  const wire::Bytes message = wire::link_test_in(bytes_of(frame));
  if (message.empty() || host_ != nullptr) return reason;
  LmpTestMessage test{frame->port, lsp};
  std::memcpy(test.message.data(), message.data(), std::min(message.size(), test.message.size()));
  return tests_.push({&test, 1}) == 1 ? Drop::none : Drop::handoff_full;
}

// The outer tag picks the service, and stays in the frame (raw mode, RFC 4448 section 4.4.1).
inline Route Forwarder::classify(Frame frame) const {
  const std::uint8_t* data = data_of(frame);
  const std::uint16_t type = wire::load16(data + wire::ethertype_at);
  if (wire::is_vlan_tag(type) && frame->data_len >= wire::ethernet_size + 4) {
    const Route route =
        routes_.by_vlan(frame->port, wire::load16(data + wire::ethernet_size) & 0xfff);
    if (route.kind() == Route::service) return route;
  }
  return routes_.by_port(frame->port);
}

inline void Forwarder::push(Frame frame, const Service& service, psc::Path path,
                            std::uint16_t sequence) {
  LspForwarding& forwarding = shard_.forwarding(service.lsps[ordinal(path)]);
  Outlet& outlet = *outlets_[forwarding.port];
  const std::uint16_t pushed = service.header_size;
  const std::uint32_t size = frame->pkt_len + pushed;
  if (size > outlet.longest_frame() || frame->data_off < pushed) [[unlikely]] {
    return drop(frame, forwarding.port, Drop::too_long);
  }
  frame->data_off -= pushed;
  frame->data_len = static_cast<std::uint16_t>(size);
  frame->pkt_len = size;
  std::uint8_t* header = data_of(frame);
  std::memcpy(header, forwarding.header.data(), 16);
  wire::store32(header + wire::ethernet_size,
                wire::load32(&forwarding.header[wire::ethernet_size]) | service.class_bits);
  if (pushed == wire::header_size) [[likely]] {
    wire::store64(header + wire::inner_label_at,
                  std::uint64_t{service.label_entry} << 32 | sequence);
  } else {
    wire::store32(header + wire::inner_label_at, service.label_entry);
  }
  outlet.add(frame, forwarding.sent);
}

inline void Forwarder::bridge(Frame frame, Service& service) {
  using psc::Path;
  if (service.header_size == 0) [[unlikely]]
    return drop(frame, frame->port, Drop::service_down);
  const Selector selector = shard_.selector(service.domain);
  const std::uint16_t sequence = service.take_sequence();
  ++service.counters.from_client;
  if (selector.bridges(Path::working) && selector.bridges(Path::protection)) {
    // A copy, since each path writes its own header and AF_XDP cannot send a chain.
    const std::uint16_t port = shard_.forwarding(service.lsps[ordinal(Path::protection)]).port;
    if (Frame copy = rte_pktmbuf_copy(frame, outlets_[port]->pool(), 0, frame->pkt_len)) {
      push(copy, service, Path::protection, sequence);
    } else {
      outlets_[port]->counters.drop(Drop::no_buffer);
    }
  }
  push(frame, service, selector.bridges(Path::working) ? Path::working : Path::protection,
       sequence);
}

void Forwarder::from_client(std::span<Frame> frames) {
  for (Frame& frame : frames) {
    if (frame->data_len < wire::ethernet_size || !is_whole(frame)) [[unlikely]] {
      drop(frame, frame->port, is_whole(frame) ? Drop::too_short : Drop::too_long);
      continue;
    }
    const Route route = classify(frame);
    if (route.is(Route::service, worker_)) [[likely]] {
      bridge(frame, services_[route.slot()]);
    } else if (route.kind() != Route::service) {
      drop(frame, frame->port, Drop::no_service);
    } else if (crossings_[route.worker()]->from_client.send({&frame, 1}) == 0) {
      drop(frame, frame->port, Drop::handoff_full);
    }
  }
}

// Passes a data frame on to its client, or says why not.
inline Drop Forwarder::select(Frame frame, const wire::Header& header, std::uint32_t lsp,
                              Instant now) {
  LspForwarding& forwarding = shard_.forwarding(lsp);
  if (forwarding.port != frame->port) [[unlikely]]
    return Drop::wrong_port;
  forwarding.received.count(frame->pkt_len);  // before the selector: loss is measured on both paths

  const Route route = routes_.by_label(header.inner);
  if (!route.is(Route::service, worker_)) [[unlikely]]
    return Drop::no_service;
  Service& service = services_[route.slot()];
  if (service.domain != forwarding.domain) [[unlikely]]
    return Drop::no_service;
  const std::uint16_t pushed = service.header_size;
  std::uint16_t sequence = header.sequence();
  if (pushed != wire::header_size || header.error != Drop::none) [[unlikely]] {
    if (pushed != wire::control_word_at) return pushed == 0 ? Drop::service_down : header.error;
    sequence = 0;
  }
  const std::uint32_t size = frame->pkt_len - pushed;
  if (size < wire::ethernet_size) [[unlikely]]
    return Drop::too_short;
  const Selector selector = shard_.selector(service.domain);
  if (!selector.selects(forwarding.path)) {
    if (sequence != 0) service.note_standby(sequence, forwarding.path);
    return Drop::not_selected;
  }
  if (sequence != 0 && service.is_duplicate(sequence, forwarding.path, selector, now)) {
    return Drop::duplicate;
  }

  Outlet& outlet = *outlets_[service.port];
  if (size > outlet.longest_frame()) [[unlikely]]
    return Drop::too_long;
  frame->data_off += pushed;
  frame->data_len = static_cast<std::uint16_t>(size);
  frame->pkt_len = size;
  outlet.add(frame, service.counters.to_client);
  return Drop::none;
}

inline Drop Forwarder::select_for_host(Frame frame, std::uint32_t lsp) {
  LspForwarding& forwarding = shard_.forwarding(lsp);
  if (forwarding.port != frame->port) return Drop::wrong_port;
  forwarding.received.count(frame->pkt_len);
  if (forwarding.domain != LspForwarding::no_domain &&
      !shard_.selector(forwarding.domain).selects(forwarding.path))
    return Drop::not_selected;
  return host_->send({&frame, 1}) == 1 ? Drop::none : Drop::handoff_full;
}

void Forwarder::hand_over(Frame frame, const wire::Header& header, HandoffRings& crossing) {
  const std::span one(&frame, 1);
  std::size_t taken = 0;
  if (!header.is_oam()) {
    taken = crossing.from_network.send_expendable(one);
  } else if (header.channel() == wire::Channel::loss) {
    taken = crossing.from_network.send(one);
  } else if (header.channel() == wire::Channel::continuity) {
    taken = crossing.oam.send_expendable(one);
  } else {
    taken = crossing.oam.send(one);
  }
  if (taken == 0) drop(frame, frame->port, Drop::handoff_full);
}

template <bool Hosted>
std::size_t Forwarder::receive(std::span<Frame> frames, Instant now) {
  std::size_t spent = 0;  // frames that end here gather at the front, to be freed together
  std::size_t oam = 0;
  for (Frame frame : frames) {
    const wire::Header header =
        Hosted ? wire::decode_lsp_header(bytes_of(frame)) : wire::decode_header(bytes_of(frame));
    const bool whole = Hosted || is_whole(frame);
    const Route route = routes_.by_label(header.lsp);
    Drop reason = Drop::none;
    // Only its service knows whether a frame should have a control word.
    if ((header.error != Drop::none && header.error != Drop::bad_control_word) || !whole)
        [[unlikely]] {
      reason = whole ? header.error : Drop::too_long;
    } else if (!route.is(Route::lsp, worker_)) [[unlikely]] {
      if (route.kind() == Route::lsp) {
        hand_over(frame, header, *crossings_[route.worker()]);
        continue;
      }
      reason = Drop::unknown_label;
    } else if (header.is_oam()) {
      ++oam;
      reason = shard_.receive(route.slot(), frame->port, header.channel(),
                              bytes_of(frame).subspan(wire::header_size), now);
    } else {
      reason =
          Hosted ? select_for_host(frame, route.slot()) : select(frame, header, route.slot(), now);
      if (reason == Drop::none) continue;
    }
    if (reason == Drop::not_mpls || reason == Drop::unknown_channel) [[unlikely]]
      reason = unless_test(frame, header.lsp, reason);
    if (reason != Drop::none) outlets_[frame->port]->counters.drop(reason);
    frames[spent++] = frame;
  }
  if (spent > 0) free_frames(frames.first(spent));
  return oam;
}

std::size_t Forwarder::from_network(std::span<Frame> frames, Instant now) {
  return host_ == nullptr ? receive<false>(frames, now) : receive<true>(frames, now);
}

}  // namespace pscd::fastpath
