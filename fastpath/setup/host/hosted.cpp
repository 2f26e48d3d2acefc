#include "fastpath/setup/host/hosted.hpp"

#include <rte_lcore.h>
#include <rte_mbuf_dyn.h>

#include "fastpath/setup/dispatcher.hpp"

namespace pscd::fastpath {
namespace {

// Returns the offset of two bytes that every mbuf has for us, or -1 if there are none to be had. A
// node may be started before the EAL, as long as it has no port.
int reserve_port_field() {
  static constexpr rte_mbuf_dynfield field{"psc_host_port", sizeof(std::uint16_t),
                                           alignof(std::uint16_t), 0};
  return rte_lcore_count() != 0 ? rte_mbuf_dynfield_register(&field) : -1;
}

// Doubling keeps down the number of times that a worker stops to move its tables.
void enlarge(std::size_t& room, std::size_t needed, std::size_t most) {
  if (needed > room) room = std::min(std::max(needed, 2 * room), most);
}

}  // namespace

Hosted::Hosted(const std::vector<HostPort>& first_ports, std::size_t count)
    : own_(count), rooms_(count) {
  hosted = true;
  stall_limit = Duration::max();  // the host decides when its workers poll
  port_source = &host_ports_;
  for (const HostPort& given : first_ports) {
    const PortSource::Order order{static_cast<PortId>(ports.size()), std::make_shared<PortSpec>()};
    ports.push_back(host_ports_.offer(order.id, given));
    host_ports_.order({&order, 1});
  }
  wiring_.emplace(ports, tables, count, 0);
  const int port_field = reserve_port_field();
  for (HostedWorker& each : own_) {
    each.start(wiring_->of_worker(workers.size()), bell_, port_field);
    workers.push_back(&each.worker());
  }
}

std::vector<HandoffRing*> Hosted::rings_to_send() {
  std::vector<HandoffRing*> rings;
  for (HostedWorker& each : own_) rings.push_back(&each.to_send_);
  return rings;
}

void Hosted::prepare(const Update& update, Batch& batch) {
  std::vector<Room> needed(own_.size());
  const auto reach = [](std::size_t& count, Place place) {
    count = std::max<std::size_t>(count, place.slot + 1);
  };
  for (const Update::Lsp& lsp : update.lsps) reach(needed[lsp.place.worker].lsps, lsp.place);
  for (const auto& domain : update.domains)
    reach(needed[domain.place.worker].domains, domain.place);

  for (std::size_t number = 0; number < own_.size(); ++number) {
    HostedWorker& own = own_[number];
    Room room = rooms_[number];
    enlarge(room.lsps, needed[number].lsps, most_room.lsps);
    enlarge(room.domains, needed[number].domains, most_room.domains);
    if (room != rooms_[number]) {
      own.board_.reserve(room.domains);
      // The next job replaces this one, and so frees the old tables on this thread.
      batch.add_first({number, 1, own.worker().prepare_room(room)});
      batch.add_action([this, number, room] { rooms_[number] = room; });
    }
    for (const auto& [id, spec] : update.ports) {
      const int field = reserve_port_field();
      batch.add({number, 1, [&own, port = id, field](Worker&, std::size_t, Instant) {
                   own.discard_oam(port);  // the host may now free the pool that it is from
                   if (own.port_field_ < 0 && field >= 0) own.port_field_ = field;
                 }});
    }
  }
}

}  // namespace pscd::fastpath
